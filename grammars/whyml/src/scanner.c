// WhyML comments nest, which no regular token can express. `(*)` is the multiplication operator, not a comment.

#include "tree_sitter/parser.h"

void *tree_sitter_whyml_external_scanner_create(void) { return NULL; }

void tree_sitter_whyml_external_scanner_destroy(void *state) { (void)state; }

unsigned tree_sitter_whyml_external_scanner_serialize(void *state, char *buffer) {
  (void)state, (void)buffer;
  return 0;
}

void tree_sitter_whyml_external_scanner_deserialize(void *state, const char *buffer, unsigned length) {
  (void)state, (void)buffer, (void)length;
}

static bool take(TSLexer *lexer, int32_t wanted) {
  if (lexer->lookahead != wanted) return false;
  lexer->advance(lexer, false);
  return true;
}

bool tree_sitter_whyml_external_scanner_scan(void *state, TSLexer *lexer, const bool *valid) {
  (void)state, (void)valid;
  while (lexer->lookahead == ' ' || (lexer->lookahead >= '\t' && lexer->lookahead <= '\r')) lexer->advance(lexer, true);
  if (!take(lexer, '(') || !take(lexer, '*') || lexer->lookahead == ')') return false;
  for (unsigned depth = 1; depth > 0;) {
    if (lexer->eof(lexer)) return false;
    if (take(lexer, '(')) {
      if (take(lexer, '*') && !take(lexer, ')')) depth++;
    } else if (take(lexer, '*')) {
      if (take(lexer, ')')) depth--;
    } else {
      lexer->advance(lexer, false);
    }
  }
  lexer->result_symbol = 0;
  return true;
}
