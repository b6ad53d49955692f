// Says whether a type of today can stand in for a released one. Assignability is not enough: it overlooks an option
// that was removed, a field that became read-only, and a method's parameter that was narrowed.
import ts from 'typescript';

/** Users make values of an input type, so it may only widen. They read an output, which may only narrow. */
export const INPUT = 'input';
export const OUTPUT = 'output';
const reverse = (flow) => (flow === INPUT ? OUTPUT : INPUT);

/** Users pass these back in, but only the package makes them, so they may gain fields. */
const MADE_BY_THE_PACKAGE = new Set([
  'BrokenContract',
  'EvictorContext',
  'InvalidTimestamp',
  'KafkaMetrics',
  'LateElement',
  'TriggerContext',
  'WindowContext',
  'WindowMetrics',
  'WindowResult',
]);

/** The accumulators of built-in aggregators that no entry exports. */
const PRIVATE = /^(Histogram|Ranked|Sketch|Spread)\b/;

const { TypeFlags, SymbolFlags, SignatureKind } = ts;
const withoutNoInfer = (type) => (type.flags & TypeFlags.Substitution ? type.baseType : type);
const membersOf = (type) => (type.isUnion() ? type.types.map(withoutNoInfer).flatMap(membersOf) : [type]);
const isStructured = (type) => type.flags & (TypeFlags.Object | TypeFlags.Intersection);
const isOptional = (property) => property.flags & SymbolFlags.Optional;
const isReadonly = ({ valueDeclaration }) =>
  valueDeclaration && ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.Readonly;

/** Gives `(released, today, flow, path) => problems`, for types of one checker. */
export function typeComparer(checker) {
  const show = (type) => checker.typeToString(type);
  /** The comparisons that are under way. A type that holds itself fits there if it fits everywhere else. */
  const open = [];

  /** Of the standard library, Node or RxJS, and no function: the same on both sides, but for its arguments. */
  function isForeign(type) {
    const file = type.symbol?.declarations?.[0].getSourceFile().fileName;
    return (
      checker.isTupleType(type) || (file?.includes('/node_modules/') && !type.getCallSignatures().length)
    );
  }

  function compare(releasedType, todaysType, flow, path) {
    const [released, today] = [releasedType, todaysType].map(withoutNoInfer);
    if (released === today || [released, ...membersOf(released)].some((type) => PRIVATE.test(show(type))))
      return [];
    if (open.some((pair) => pair.released === released && pair.today === today && pair.flow === flow))
      return [];
    open.push({ released, today, flow });
    const problems = compareDifferent(released, today, flow, path);
    open.pop();
    return problems;
  }

  function compareDifferent(released, today, flow, path) {
    const changed = () => [`${path}, an ${flow}, was ${show(released)} and is ${show(today)}`];
    if (flow === OUTPUT && today.flags & TypeFlags.Any) return changed();
    if (released.isUnion() || today.isUnion()) return compareUnions(released, today, flow, path, changed);
    if (isStructured(released) && isStructured(today)) {
      if (!isForeign(released) && !isForeign(today)) return compareShapes(released, today, flow, path);
      if (released.target && released.target === today.target)
        return compareArguments(released, today, flow, path);
    }
    // What is left of generics belongs to inner functions, such as an evictor's.
    if (released.isTypeParameter() && today.isTypeParameter()) {
      const [was, is] = [released, today].map((type) => type.getConstraint() ?? checker.getUnknownType());
      return compare(was, is, flow, path);
    }
    const [from, to] = flow === INPUT ? [released, today] : [today, released];
    return checker.isTypeAssignableTo(from, to) ? [] : changed();
  }

  function compareUnions(released, today, flow, path, changed) {
    const [given, accepted] = (flow === INPUT ? [released, today] : [today, released]).map(membersOf);
    return given.flatMap((member) => {
      const attempts = accepted.map((other) =>
        flow === INPUT ? compare(member, other, flow, path) : compare(other, member, flow, path),
      );
      if (attempts.some((problems) => !problems.length)) return [];
      // With one object to compare an object with, the details say more.
      const objects = attempts.filter((_, i) => isStructured(accepted[i]));
      return isStructured(member) && objects.length === 1 ? objects[0] : changed();
    });
  }

  function compareArguments(released, today, flow, path) {
    const inner = released.symbol?.name === 'WritableStream' ? reverse(flow) : flow;
    const todays = checker.getTypeArguments(today);
    return checker
      .getTypeArguments(released)
      .slice(0, released.target.typeParameters?.length ?? 0)
      .flatMap((argument, i) => compare(argument, todays[i], inner, `${path}<${i}>`));
  }

  function compareShapes(released, today, flow, path) {
    // A field under a private symbol marks a type, and is not for users.
    const propertiesOf = (type) => type.getProperties().filter(({ name }) => !name.startsWith('__@'));
    const problems = propertiesOf(released).flatMap((property) =>
      compareProperties(property, today.getProperty(property.name), flow, `${path}.${property.name}`),
    );
    const parts = released.isIntersection() ? released.types : [released];
    if (flow === INPUT && !parts.some((part) => MADE_BY_THE_PACKAGE.has(part.symbol?.name))) {
      const demanded = propertiesOf(today).filter(
        (added) => !isOptional(added) && !released.getProperty(added.name),
      );
      problems.push(...demanded.map(({ name }) => `${path}.${name} is new, and required`));
    }
    const indexed = released.getStringIndexType();
    if (indexed) {
      const todays = today.getStringIndexType();
      problems.push(...(todays ? compare(indexed, todays, flow, `${path}[]`) : [`${path}[] is gone`]));
    }
    for (const signature of checker.getSignaturesOfType(released, SignatureKind.Call)) {
      const attempts = today
        .getCallSignatures()
        .map((other) => compareSignatures(signature, other, flow, path));
      if (attempts.every((found) => found.length))
        problems.push(...(attempts[0] ?? [`${path} is no function`]));
    }
    return problems;
  }

  function compareProperties(released, today, flow, path) {
    if (!today) return [`${path} is gone`];
    if (flow === OUTPUT && isReadonly(today) && !isReadonly(released))
      return [`${path} has become read-only`];
    if (flow === INPUT && isOptional(released) && !isOptional(today)) return [`${path} has become required`];
    return compare(checker.getTypeOfSymbol(released), checker.getTypeOfSymbol(today), flow, path);
  }

  function compareSignatures(released, today, flow, path) {
    const [called, expected] = flow === OUTPUT ? [today, released] : [released, today];
    const passed = flow === OUTPUT ? expected.minArgumentCount : expected.parameters.length;
    const lostRest = ts.hasRestParameter(released.declaration) && !ts.hasRestParameter(today.declaration);
    if (called.minArgumentCount > passed || lostRest) return [`${path} takes another number of arguments`];
    const problems = released.parameters.flatMap(({ name }, i) => {
      if (i >= today.parameters.length) return [`${path}(${name}) is gone`];
      const [was, is] = [released, today].map((signature) => signature.getTypeParameterAtPosition(i));
      return compare(was, is, reverse(flow), `${path}(${name})`);
    });
    const [wasGuard, isGuard] = [released, today].map((signature) =>
      checker.getTypePredicateOfSignature(signature),
    );
    if (wasGuard && isGuard) problems.push(...compare(wasGuard.type, isGuard.type, flow, `${path}()`));
    else if (flow === OUTPUT ? wasGuard : isGuard) problems.push(`${path} has changed in being a type guard`);
    // A callback whose result was ignored may return anything, so it cannot be asked for one now.
    const result = released.getReturnType();
    if (result.flags & TypeFlags.Void && flow === OUTPUT) return problems;
    return [...problems, ...compare(result, today.getReturnType(), flow, `${path}()`)];
  }

  return (...args) => [...new Set(compare(...args))];
}
