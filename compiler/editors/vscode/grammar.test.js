// Runs the grammar in VS Code's own tokenizer.
"use strict";

const assert = require("node:assert");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

async function load() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const loadGrammar = async () => require("./syntaxes/cafe.tmLanguage.json");
  return new textmate.Registry({ onigLib: Promise.resolve(oniguruma), loadGrammar }).loadGrammar("source.cafe");
}

test("words get their scopes", async () => {
  const grammar = await load();
  for (const [line, word, scope] of [
    ["mod! LIST(X :: TRIV) {", "LIST", "entity.name.type.module"],
    ["  op _+_ : Nat Nat -> Nat {assoc}", "_+_", "entity.name.function"],
    ["  op _+_ : Nat Nat -> Nat {assoc}", "assoc", "storage.modifier"],
    ["  eq [zero]: 0 + N:Nat = N . -- why", "zero", "entity.name.tag"],
    ["  eq [zero]: 0 + N:Nat = N . -- why", "why", "comment.line"],
    ["-- @expect s(0)", "@expect", "keyword.other.annotation"],
    [":apply (rd-)", ":apply", "keyword.other.proof"],
    ["red is-open(a--b) .", "open", "source"],
    ["red is-open(a--b) .", "--b", "source"],
  ]) {
    const at = line.indexOf(word);
    const token = grammar.tokenizeLine(line, textmate.INITIAL).tokens.find((token) => token.endIndex > at);
    assert.ok(token.scopes.at(-1).startsWith(scope), `${word} in ${line}: ${token.scopes}`);
  }
});
