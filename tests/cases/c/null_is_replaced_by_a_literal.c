// expect: safe
struct entry { const char *key; };
int initial(struct entry *e) { const char *key = e->key ? e->key : "?"; return key[0]; }
