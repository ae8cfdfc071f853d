//! What the templates may name. Each declaration uses only those before it.

/// A name, its declaration, and the values of it that go into the result.
pub type Declaration = (&'static str, &'static str, &'static str);

#[rustfmt::skip]
pub const FILE_SCOPE: &[Declaration] = &[
    ("pair", "struct pair { int x; int y; };", ""),
    ("box", "struct box { char tag; int items[3]; struct pair inner; };", ""),
    ("holder", "struct holder { int *target; int count; };", ""),
    ("node", "struct node { int value; struct node *next; };", ""),
    ("word", "union word { int whole; unsigned char bytes[4]; short halves[2]; };", ""),
    ("real", "union real { float number; unsigned pattern; };", ""),
    ("flags", "struct flags { unsigned low : 3; int middle : 5; unsigned high : 8; };", ""),
    ("packet", "struct packet { int length; int payload[]; };", ""),
    ("shared", "int shared = 3;", "shared"),
    ("table", "int table[3] = {7, 8};", "table[0], table[1], table[2]"),
    ("fixed", "const int fixed[2] = {11, 12};", ""),
    ("kept", "static int *kept = &shared;", "*kept"),

    // Without a contract.
    ("keep", "static void keep(int *x) { kept = x; }", ""),
    ("poke", "static void poke(int by) { *kept ^= by; }", ""),
    ("swap", "static void swap(int *x, int *y) { int saved = *x; *x = *y; *y = saved; }", ""),
    ("larger", "static int *larger(int *x, int *y) { return *x > *y ? x : y; }", ""),
    ("second", "static int *second(struct pair *both) { return &both->y; }", ""),
    ("point", "static void point(int **out, int *at) { *out = at; }", ""),
    ("split", "static void split(int n, int *low, int *high) { *low = n & 3; *high = n >> 2; }", ""),
    ("held", "static struct holder held(int *x) { struct holder made = {x, 1}; return made; }", ""),
    ("flipped", "static struct pair flipped(struct pair own, int *x) { *x ^= 1; own.x = ~own.x; return own; }", ""),
    ("counter", "static int *counter(void) { static int calls; return &calls; }", "*counter()"),
    ("invert", "static void invert(int *x) { *x = ~*x; }", ""),
    ("halve", "static void halve(int *x) { *x /= 2; }", ""),
    ("each", "static void each(int *x, int n, void (*step)(int *)) { for (int k = 0; k < n; k++) step(x + k); }", ""),
    ("actions", "static void (*const actions[2])(int *) = {invert, halve};", ""),
    ("byte_sum", "static int byte_sum(const void *at, size_t n) { const unsigned char *byte = at; int sum = 0; while (n--) sum += *byte++; return sum; }", ""),
    ("boxed", "static int *boxed(int n) { int *made = malloc(sizeof *made); *made = n; return made; }", ""),
    ("release", "static void release(int *x) { free(x); }", ""),
    ("pushed", "static struct node *pushed(struct node *rest, int n) { struct node *made = malloc(sizeof *made); made->value = n; made->next = rest; return made; }", ""),
    ("own_or", "static int *own_or(int *x, int own) { int local = 1; int *chosen = own ? &local : x; return chosen; }", ""),
    ("leak_into", "static void leak_into(int **out, int own) { struct pair local = {1, 2}; if (own) *out = &local.y; }", ""),
    ("null_or", "static int *null_or(int *x, int null) { return null ? NULL : x; }", ""),
    ("sign", "static int sign(int n) { return (n > 0) - (n < 0); }", ""),

    // With a true contract.
    ("maximum", r"/*@ assigns \nothing; ensures \result == (x > y ? x : y); */
int maximum(int x, int y) { return x > y ? x : y; }", ""),
    ("some_digit", r"/*@ assigns \nothing; ensures 0 <= \result <= 3; */
int some_digit(int n) { return n & 3; }", ""),
    ("put", r"/*@ requires \valid(x); assigns *x; ensures *x == n; */
void put(int *x, int n) { *x = n; }", ""),
    ("spoil", r"/*@ requires \valid(x); assigns *x; */
void spoil(int *x) { *x = ~*x; }", ""),
    ("unframed", r"/*@ requires \valid(x); ensures *x == 5; */
void unframed(int *x) { *x = 5; }", ""),
    ("exchange", r"/*@ requires \valid(x) && \valid(y); assigns *x, *y; ensures *x == \old(*y) && *y == \old(*x); */
void exchange(int *x, int *y) { int saved = *x; *x = *y; *y = saved; }", ""),
    ("fill", r"/*@ requires 0 <= n && \valid(x + (0 .. n - 1)); assigns x[0 .. n - 1];
    ensures \forall integer k; 0 <= k < n ==> x[k] == with; */
void fill(int *x, int n, int with) { for (int k = 0; k < n; k++) x[k] = with; }", ""),
    ("put_y", r"/*@ requires \valid(both); assigns both->y; ensures both->y == \old(both->x); */
void put_y(struct pair *both) { both->y = both->x; }", ""),
    ("share", r"/*@ assigns shared; ensures shared == n && \result == \old(shared); */
int share(int n) { int before = shared; shared = n; return before; }", ""),
    ("either", r"/*@ assigns \nothing; ensures \result == (first ? x : y); */
int *either(int first, int *x, int *y) { return first ? x : y; }", ""),
    ("aim", r"/*@ requires \valid(out); assigns *out; ensures *out == at; */
void aim(int **out, int *at) { *out = at; }", ""),
    ("ticket", r"/*@ ensures 0 <= \result <= 7; */
int ticket(void) { static unsigned next; return next++ & 7; }", ""),
    ("clamp", r"/*@ assigns \nothing;
    behavior low: assumes n < 0; ensures \result == 0;
    behavior rest: assumes n >= 0; ensures \result == n; */
int clamp(int n) { return n < 0 ? 0 : n; }", ""),
    ("twice", r"/*@ requires 0 <= n <= 3; assigns \nothing; ensures \result == 2 * n; */
int twice(int n) { MONITOR(0 <= n && n <= 3); return n == 0 ? 0 : 2 + twice(n - 1); }", ""),
    ("apart", r"/*@ requires \valid(x) && \valid(y) && \separated(x, y); assigns *x, *y; ensures *x == 1 && *y == 2; */
void apart(int *x, int *y) { MONITOR(x != y); *x = 1; *y = 2; }", ""),

    // With a false one.
    ("wrong_result", r"/*@ assigns \nothing; ensures \result == n; */
int wrong_result(int n) { int answer = n ^ 1; MONITOR(answer == n); return answer; }", ""),
    ("wrong_frame", r"/*@ requires \valid(x + (0 .. 1)); assigns x[0]; */
void wrong_frame(int *x) { int before = x[1]; x[0] = 0; x[1] = ~before; MONITOR(x[1] == before); }", ""),
    ("wrong_field", r"/*@ requires \valid(both); assigns both->x; */
void wrong_field(struct pair *both) { int before = both->y; invert(second(both)); MONITOR(both->y == before); }", ""),
    ("wrong_global", r"/*@ assigns \nothing; */
void wrong_global(void) { int before = shared; invert(&shared); MONITOR(shared == before); }", ""),
    ("wrong_alias", r"/*@ requires \valid(x) && \valid(y); assigns *x, *y; ensures *x == 1; */
void wrong_alias(int *x, int *y) { *x = 1; *y = 2; MONITOR(*x == 1); }", ""),
    ("wrong_old", r"/*@ requires \valid(x); assigns *x; ensures *x == \old(*x); */
void wrong_old(int *x) { int before = *x; *x = ~before; MONITOR(*x == before); }", ""),
    ("wrong_range", r"/*@ requires \valid(x + (0 .. 1)); assigns x[0 .. 1]; ensures \forall integer k; 0 <= k < 2 ==> x[k] == k; */
void wrong_range(int *x) { for (int k = 0; k < 2; k++) x[k] = 0; MONITOR(x[1] == 1); }", ""),
    ("wrong_valid", r"/*@ assigns \nothing; ensures \valid(\result); */
int *wrong_valid(void) { int *made = boxed(1); free(made); MONITOR(*made == 1); return made; }", ""),
];

#[rustfmt::skip]
pub const LOCALS: &[Declaration] = &[
    ("a", "int a = 1;", "a"),
    ("b", "int b = 6;", "b"),
    ("cells", "int cells[4] = {5, 2, [3] = 9};", "cells[0], cells[1], cells[2], cells[3]"),
    ("grid", "int grid[2][3] = {{1, 2, 3}, {4}};", "grid[0][0], grid[0][1], grid[0][2], grid[1][0], grid[1][1], grid[1][2]"),
    ("one", "struct pair one = {4, 5};", "one.x, one.y"),
    ("pairs", "struct pair pairs[2] = {{6, 7}, {8, 9}};", "pairs[0].x, pairs[0].y, pairs[1].x, pairs[1].y"),
    ("crate", "struct box crate = {'c', {1, 2, 3}, {4, 5}};", "crate.tag, crate.items[0], crate.items[1], crate.items[2], crate.inner.x, crate.inner.y"),
    ("heap", "int *const heap = calloc(4, sizeof *heap);", "heap[0], heap[1], heap[2], heap[3]"),
    ("p", "int *p = &a;", "*p"),
    ("q", "int *q = cells;", "q[0], q[1]"),
    ("r", "struct pair *r = &one;", "r->x, r->y"),
    ("slots", "int *slots[2] = {&a, &b};", "*slots[0], *slots[1]"),
    ("grip", "struct holder grip = {&b, 0};", "*grip.target, grip.count"),
    ("mixed", "union word mixed = {0x01020304};", "mixed.whole"),
    ("bits", "struct flags bits = {1, -2, 3};", "bits.low, bits.middle, bits.high"),
    ("action", "void (*action)(int *) = invert;", ""),
    ("list", "struct node *list = pushed(NULL, 1);", "list->value"),
    ("growing", "int *growing = boxed(4);", "*growing"),
    ("name", "char name[8] = \"abca\";", "name[0], name[1], name[3], name[7]"),
    ("buffer", "char buffer[16] = \"xy\";", "buffer[0], buffer[1], buffer[2], buffer[4], buffer[7], strlen(buffer)"),
];
