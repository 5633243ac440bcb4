import { Card, Heading, Tabs } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { useAnswer } from '../requests.js';
import { here, query } from '../router.js';

export function ConnectPage() {
  return (
    <>
      <Heading title="Connect">How to point your tools at this server.</Heading>
      <SetupSteps />
    </>
  );
}

/** lc stands beside whichever disassembler is chosen. */
export function SetupSteps() {
  return (
    <Loaded from={useAnswer('GET /setup', {})}>
      {({ tools: [lc, ...others] }) => {
        const chosen = others.find(({ tool }) => tool === query('tool')) ?? others[0];
        const tabs = others.map((each) => ({
          title: each.tool.replace(/ \(.*/, ''),
          href: here({ tool: each.tool }),
          chosen: each === chosen,
        }));
        return (
          <>
            <Tabs label="Disassemblers" tabs={tabs} />
            <div class="columns even">
              {[chosen, lc].map(
                (setup, index) =>
                  setup && (
                    <Card key={index} title={setup.tool}>
                      <ol class="steps">
                        {setup.steps.map(({ text, lines }) => (
                          <li key={text}>
                            {text}
                            <pre>{lines.join('\n')}</pre>
                          </li>
                        ))}
                      </ol>
                    </Card>
                  ),
              )}
            </div>
          </>
        );
      }}
    </Loaded>
  );
}
