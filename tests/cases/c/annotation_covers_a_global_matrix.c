// expect: safe
int board[2][400];

int main(void) {
  for (int column = 0; column < 400; column++)
    board[1][column] = 3;
  //@ assert \forall integer c; 0 <= c < 400 ==> board[1][c] == 3;
  return 0;
}
