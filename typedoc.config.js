import { Converter } from 'typedoc';

/** Each entry's folder, and the name by which users import it. */
const ENTRIES = {
  operators: 'rxjs-windowing',
  'operators/adapters/node': 'rxjs-windowing/node',
  'operators/adapters/browser': 'rxjs-windowing/browser',
  'operators/adapters/kafka': 'rxjs-windowing/kafka',
  'operators/adapters/postgres': 'rxjs-windowing/postgres',
  marbles: 'rxjs-windowing/marbles',
};

function nameEntries(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const entry of project.children) entry.name = ENTRIES[entry.name];
  });
}

export default {
  entryPoints: Object.keys(ENTRIES).map((folder) => `${folder}/index.ts`),
  plugin: [nameEntries],
  out: 'reference',
  readme: 'none',
  disableSources: true,
  excludeExternals: true,
  // Helper types show in signatures, and are no exports.
  validation: { notExported: false },
};
