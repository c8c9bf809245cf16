import { byText } from '../base/collections';
import type { Turn } from '../conversation/turn';
import { withPlaceholdersRenamed } from '../values/placeholder';
import { standInsIn, withStandInsEdited } from '../values/stand-ins';
import type { Edit } from './old-values';
import { textsOf } from './turn-texts';

/**
 * Placeholders are numbered for each save. This gives those of the entries that are written the numbers that they have
 * in the entries that stay. `kept` has the old turns that stay, each beside its fresh partner.
 */
export function renumbering(kept: [fresh: Turn, old: Turn][], staying: Turn[], written: Turn[]): Edit {
  const namesIn = (turn: Turn) => textsOf(turn).map((text) => [...new Set(standInsIn(text))]);
  const needed = new Set(written.flatMap(namesIn).flat());
  if (needed.size === 0) return (text) => text;
  const renamed = new Map<string, string>();
  const taken = new Set<string>();
  for (const [now, before] of kept.map((pair) => pair.map(namesIn))) {
    for (const side of [0, 1]) {
      const [fresh, old] = [byLabel(now![side]!), byLabel(before![side]!)];
      for (const [index, name] of fresh.length === old.length ? fresh.entries() : []) {
        if (renamed.has(name) || taken.has(old[index]!)) continue;
        renamed.set(name, old[index]!);
        taken.add(old[index]!);
      }
    }
  }
  for (const name of staying.flatMap(namesIn).flat()) taken.add(name);
  for (const name of [...needed].filter((each) => !renamed.has(each) && taken.has(each))) {
    let number = 1;
    while (taken.has(labelOf(name) + number) || needed.has(labelOf(name) + number)) number++;
    renamed.set(name, labelOf(name) + number);
    taken.add(labelOf(name) + number);
  }
  return (text, syntax) => {
    const edited = withStandInsEdited(text, (each) =>
      withPlaceholdersRenamed(each, (name) => renamed.get(name) ?? name),
    );
    return syntax === 'bytes' && edited.length !== text.length ? text : edited;
  };
}

/** Keys may come in any order. */
function byLabel(names: string[]): string[] {
  return names.toSorted((a, b) => byText(labelOf(a), labelOf(b)));
}

function labelOf(name: string): string {
  return name.replace(/\d+$/, '');
}
