// expect: safe
int board[7][4];

int main(void) {
  for (int row = 0; row < 7; row++)
    for (int column = 0; column < 4; column++)
      board[row][column] = 3;
  //@ assert \forall integer r, c; 0 <= r < 7 && 0 <= c < 4 ==> board[r][c] == 3;
  return 0;
}
