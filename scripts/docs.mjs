// Makes docs/steps.md from the steps' doc comments, and docs/recipes.md from the example scenarios.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import prettier from 'prettier';
import typescript from 'typescript';

const inRepo = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const parse = (name) =>
  typescript.createSourceFile(name, readFileSync(inRepo(name), 'utf8'), typescript.ScriptTarget.Latest, true);

function stepsPage() {
  const methods = parse('src/steps/steps.ts')
    .statements.find(typescript.isClassDeclaration)
    .members.filter((member) => typescript.isMethodDeclaration(member) && !member.name.text.startsWith('_'));
  const sections = methods
    .filter(({ jsDoc }) => jsDoc)
    .map(({ name, jsDoc }) => {
      const all = methods.filter((method) => method.name.text === name.text);
      const signatures = (all.length > 1 ? all.filter(({ body }) => !body) : all).map(
        ({ parameters, type }) =>
          `${name.text}(${parameters.map((parameter) => parameter.getText()).join(', ')}): ${type.getText()}`,
      );
      return `## ${name.text}\n\n${signatures.map((signature) => `\`${signature}\``).join('\\\n')}\n\n${jsDoc.at(-1).comment}`;
    });
  return `<!-- Made from src/steps/steps.ts by \`npm run docs\`. -->

# Steps

The same steps are \`I.*\` in CodeceptJS, \`browser.*\` in WebdriverIO, and the methods of what \`attach\` returns.
[Requests and replies](requests.md) describes \`RequestSpec\`, \`Reply\`, \`SeenRequest\` and
[the order of answers](requests.md#the-order-of-answers).

${sections.join('\n\n')}`;
}

function recipesPage() {
  const scenarios = parse('examples/recipes_test.js').statements.filter((statement) =>
    statement.getText().startsWith('Scenario('),
  );
  const sections = scenarios.map((statement) => {
    const text = statement.getFullText().slice(0, statement.getLeadingTriviaWidth()).replaceAll('// ', '').trim();
    return `## ${statement.expression.arguments[0].text}\n\n${text}\n\n\`\`\`js\n${statement.getText()}\n\`\`\``;
  });
  return `<!-- Made from examples/recipes_test.js by \`npm run docs\`. -->

# Recipes

These run against the sample shop in \`npm run demo\`. Its API is on a second origin, which \`*/\` matches.

${sections.join('\n\n')}`;
}

export async function generatedDocs() {
  const options = { ...(await prettier.resolveConfig(inRepo('README.md'))), parser: 'markdown' };
  return {
    'docs/steps.md': await prettier.format(stepsPage(), options),
    'docs/recipes.md': await prettier.format(recipesPage(), options),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [name, text] of Object.entries(await generatedDocs())) writeFileSync(inRepo(name), text);
}
