import type { GridDescriptor, StageOutline } from '../format/saved';

/** Version 0.1 told the shape of overlapping windows only in their name. */
export function gridByName({ traits }: StageOutline): GridDescriptor | undefined {
  const [, kind, size, step, offset] =
    /^(sliding|cumulating)\((\d+), (\d+), (\d+)\)/.exec(traits.window) ?? [];
  return kind
    ? { kind: kind as GridDescriptor['kind'], size: +size, step: +step, offset: +offset }
    : undefined;
}
