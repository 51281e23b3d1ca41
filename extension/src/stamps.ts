/** labkit's own metadata on a notebook or an output. */

export type Stamp = Record<string, unknown>;

export function stampOf(metadata: unknown): Stamp | undefined {
  return (metadata as { labkit?: Stamp } | undefined)?.labkit;
}
