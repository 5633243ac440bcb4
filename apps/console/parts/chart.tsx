import { counted, number } from '../format.js';
import { useSession } from '../session.js';

/** The least number that is at least `value` and whose half is round too. */
function roundTop(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 10)));
  return ([1, 2, 4, 6, 8].find((step) => step * power >= value) ?? 10) * power;
}

/** A bar for each day, which leads to that day's changes. */
export function Chart({ days }: { days: { day: string; changes: number }[] }) {
  const linked = useSession().may('function-history');
  const top = roundTop(Math.max(...days.map(({ changes }) => changes)));
  const total = days.reduce((sum, { changes }) => sum + changes, 0);
  return (
    <figure class="chart">
      <div class="scale" aria-hidden="true">
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{number(value)}</span>
        ))}
      </div>
      <div class="bars">
        {days.map(({ day, changes }) => (
          <a
            key={day}
            href={linked && changes ? `/history?time=${day}` : undefined}
            tabIndex={-1}
            title={`${day}: ${counted(changes, 'change')}`}
          >
            {changes > 0 && <span style={{ height: `${(changes / top) * 100}%` }} />}
          </a>
        ))}
      </div>
      <figcaption>
        <span>{days[0]?.day}</span>
        <span>
          {counted(total, 'change')} in {counted(days.length, 'day')}
        </span>
        <span>{days.at(-1)?.day}</span>
      </figcaption>
    </figure>
  );
}
