// expect: safe
struct name { char text[4]; };
static struct name named(void) { return (struct name){"ab"}; }
static char second(const char *text) { return text[1]; }
int main(void) {
  const char *text;
  assert(second(named().text) == 'b');
  assert((text = named().text, *text == 'a'));
  for (int turn = 0; turn < 3 && named().text[0]; turn++) assert(second(named().text) == 'b');
}
