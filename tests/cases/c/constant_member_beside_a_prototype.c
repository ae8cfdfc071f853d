// expect: unknown --timeout 2
struct item { const int id; int count; };
void update(struct item *item);
int main(void) { struct item item = {7, 0}; update(&item); assert(item.id == 7); }
