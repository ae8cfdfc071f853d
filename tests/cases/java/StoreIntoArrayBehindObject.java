// expect: unsafe
class StoreIntoArrayBehindObject {
  public static void main(String[] args) {
    Object names = new String[2];
    ((Object[]) names)[1] = 3;
  }
}
