import type { DebugData } from './image.js';
import type { View } from './view.js';

/** A `.gnu_debuglink` section. */
export function readDebugLink(link: View): DebugData['link'] {
  const end = link.bytes.indexOf(0);
  const at = (end + 4) & ~3;
  return end > 0 && link.holds(at, 4)
    ? { name: link.bytes.toString('utf8', 0, end), checksum: link.u32(at) }
    : undefined;
}
