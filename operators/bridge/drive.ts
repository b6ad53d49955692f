import { Observable, type Subscriber } from 'rxjs';
import type { Context, Operator } from '../../src/core/operator';
import { check } from '../../src/model/checks';
import { Driver } from './driver';
import type { StatefulOptions } from './options';
import type { Relay } from './relay';
import { currentScope, locate, wire, type Consumer, type Scope } from './scope';

/** An observable that runs `sources` through a new operator for each subscription. */
export function drive<Out>(
  sources: readonly Observable<unknown>[],
  create: (context: Context) => Operator,
  options: StatefulOptions = {},
): Observable<Out> {
  const { id } = options;
  check(id === undefined || (typeof id === 'string' && id), 'id', 'some text', id);
  return connect(sources, (subscriber, scope, consumer) =>
    new Driver(subscriber, scope, consumer, sources.length, options).start(create),
  );
}

/** Notes the host in which an operator is applied, and subscribes its inputs to `sources` for each subscription. */
export function connect<Out>(
  sources: readonly Observable<unknown>[],
  open: (subscriber: Subscriber<unknown>, scope: Scope, consumer: Consumer) => Relay,
): Observable<Out> {
  const applied = currentScope();
  return new Observable((subscriber) => {
    const { scope, consumer } = locate(subscriber, applied);
    const relay = open(subscriber, scope, consumer);
    // Once a host has been wired, a source that emits as it is subscribed to must not find it in its callbacks.
    const wiring = currentScope() && scope;
    for (const input of relay.inputs) {
      if (!relay.closed) wire({ scope: wiring, input }, () => sources[input.index].subscribe(input));
    }
  });
}
