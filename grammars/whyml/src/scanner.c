// The tokens that no regular expression can give. Comments nest, and `(*)` is the multiplication operator. `1.` is a
// real, but `1..` begins a slice.

#include "tree_sitter/parser.h"

enum Token { COMMENT, REAL_WITHOUT_FRACTION };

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

static bool at_digit(const TSLexer *lexer) { return lexer->lookahead >= '0' && lexer->lookahead <= '9'; }

static bool scan_real_without_fraction(TSLexer *lexer) {
  while (at_digit(lexer)) lexer->advance(lexer, false);
  lexer->result_symbol = REAL_WITHOUT_FRACTION;
  return take(lexer, '.') && !at_digit(lexer) && lexer->lookahead != '.' && lexer->lookahead != 'e' && lexer->lookahead != 'E';
}

bool tree_sitter_whyml_external_scanner_scan(void *state, TSLexer *lexer, const bool *valid) {
  (void)state;
  while (lexer->lookahead == ' ' || (lexer->lookahead >= '\t' && lexer->lookahead <= '\r')) lexer->advance(lexer, true);
  if (at_digit(lexer)) return valid[REAL_WITHOUT_FRACTION] && scan_real_without_fraction(lexer);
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
  lexer->result_symbol = COMMENT;
  return true;
}
