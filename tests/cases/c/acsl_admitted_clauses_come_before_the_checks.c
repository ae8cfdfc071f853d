// expect: safe
/*@ admit requires width > 0; assigns \nothing; */
void draw(int width);
void paint(int width, int height) {
  draw(width);
  //@ assert width > 0;
  /*@ admit loop invariant height > 0;
      loop invariant row <= height; */
  for (int row = 0; row < height; row++) {}
}
