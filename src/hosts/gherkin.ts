import type { RedactOptions } from '../secrets/names';
import { redactTitle } from '../secrets/titles';

/* The parts of a parsed feature file that are used. CodeceptJS and Cucumber have the same parser. */
interface Row {
  id: string;
  cells: { value: string }[];
}

interface Outline {
  id: string;
  name: string;
  examples?: { tableHeader?: Row; tableBody: Row[] }[];
}

export interface Feature {
  name: string;
  children: { scenario?: Outline; rule?: Feature }[];
}

export interface Example {
  /** The row's id, or the scenario's if it has no rows. */
  id: string;
  /** With its `<placeholders>` as they are written. */
  name: string;
  row?: Record<string, string>;
  /** Among the rows of its outline, from 1. */
  place: number;
}

export function examplesIn({ children }: Feature): Example[] {
  return children.flatMap(({ scenario, rule }): Example[] => {
    if (!scenario) return rule ? examplesIn(rule) : [];
    const { id, name, examples = [] } = scenario;
    const rows = examples.flatMap(({ tableHeader, tableBody }) =>
      tableBody.map((row) => ({
        id: row.id,
        name,
        row: Object.fromEntries(row.cells.map(({ value }, column) => [tableHeader!.cells[column]!.value, value])),
      })),
    );
    return (rows.length > 0 ? rows : [{ id, name }]).map((example, index) => ({ ...example, place: index + 1 }));
  });
}

/** The title of a row that holds a secret, told from its like by its place. Undefined for any other row. */
export function titleOfSecretRow({ name, row, place }: Example, redact: RedactOptions | undefined): string | undefined {
  const json = JSON.stringify(row ?? {});
  const masked = redactTitle(json, redact);
  return masked === json ? undefined : `${name} ${masked} row ${place}`;
}
