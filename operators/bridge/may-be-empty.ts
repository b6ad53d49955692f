declare const mayBeEmpty: unique symbol;

/** Marks the results of a stage with `withEmptyWindows`. It exists only in types. */
export interface MayBeEmpty {
  readonly [mayBeEmpty]?: true;
}

/** `Then` if the stage that gives results `R` emits empty windows. */
export type IfMayBeEmpty<R, Then, Else> = typeof mayBeEmpty extends keyof R ? Then : Else;
