// expect: safe
int table[20][30];

int main(void) {
  for (int i = 0; i < 20; i++)
    for (int j = 0; j < 30; j++) table[i][j] = 3 * i + j + 1;
  for (int i = 0; i < 20; i++)
    for (int j = 0; j < 30; j++) assert(table[i][j] > i);
}
