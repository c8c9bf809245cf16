import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point down this list and never back up. */
const LAYERS = [
  'hosts',
  'cli',
  'steps',
  'session',
  'report',
  'traffic',
  'options',
  'polly',
  'schemas',
  'mocks',
  'recording',
  'renewal',
  'verdict',
  'test-values',
  'replay',
  'conversation',
  'har',
  'secrets',
  'values',
  'matching',
  'protocols',
  'transports',
  'formats',
  'http',
  'page',
  'base',
];

const layerRules = LAYERS.slice(1).map((layer, index) => {
  const mayUseTransports = ['steps', 'session', 'traffic', 'transports'].includes(layer);
  const above = [...LAYERS.slice(0, index + 1), ...(mayUseTransports ? [] : ['transports'])];
  const folders = `^(\\.\\.\\/)+(${above.join('|')})\\/`;
  const message = `${layer} may import only from the layers below it; see docs/architecture.md.`;
  return {
    files: [`src/${layer}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: folders, message }] }],
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(ImportExpression, CallExpression[callee.name='require']) > Literal[value=/${folders}/]`,
          message,
        },
      ],
    },
  };
});

const codeceptGlobals = Object.fromEntries(
  ['Feature', 'Scenario', 'xScenario', 'Before', 'After', 'Data', 'session', 'secret'].map((name) => [
    name,
    'readonly',
  ]),
);

export default typescript.config(
  { ignores: ['dist', 'output', 'bench/node_modules'] },
  { files: ['**/*.jsx'], languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } } },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.{ts,mts}'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**/*.{ts,mts}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // Heavy libraries are required where they are first needed, some from code that cannot await.
      '@typescript-eslint/no-require-imports': 'off',
      // `String(value)` is meant: the platform's own APIs take whatever they are given that way.
      '@typescript-eslint/no-base-to-string': 'off',
      // Wire protocols separate their records with control characters.
      'no-control-regex': 'off',
    },
  },
  {
    // The entry points have to be `export =` modules, which carry their types in namespaces.
    files: ['src/index.ts', 'src/wdio.ts'],
    rules: { '@typescript-eslint/no-namespace': 'off', '@typescript-eslint/no-empty-object-type': 'off' },
  },
  ...layerRules,
  {
    files: ['test/existing/suites/**'],
    languageOptions: {
      globals: { ...globals.mocha, BeforeSuite: true, AfterSuite: true, browser: true, expect: true, $: true },
    },
  },
  {
    files: ['test/**', 'examples/**', 'bench/**'],
    languageOptions: { globals: { ...globals.browser, ...codeceptGlobals } },
  },
);
