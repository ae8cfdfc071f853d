// expect: unsafe
struct name { char text[4]; };
static struct name named(void) { return (struct name){"ab"}; }
int main(void) {
  const char *text;
  if ((text = named().text)[0]) return text[1];
}
