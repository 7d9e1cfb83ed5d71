// Run from the top of the tree. The tools are installed under build/.
import {createRequire} from 'node:module';

const tool = createRequire(new URL('../../build/', import.meta.url));
const globals = tool('globals');

export default [
    tool('@eslint/js').configs.recommended,
    {
        languageOptions: {globals: {...globals.browser, Chart: 'readonly'}},
        rules: {
            eqeqeq: 'error',
            'max-len': ['error', 120],
            'max-lines-per-function': ['error', 100],
            'no-shadow': 'error',
            'prefer-const': 'error',
            // Users' text must never be parsed as markup.
            'no-restricted-properties': ['error', {property: 'innerHTML'}, {property: 'insertAdjacentHTML'}],
        },
    },
    {files: ['tests/**'], languageOptions: {globals: globals.node}},
    // A `describe` is a list of tests, not a function to read.
    {files: ['**/*.test.js'], rules: {'max-lines-per-function': 'off'}},
];
