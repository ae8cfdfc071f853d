// expect: safe
import static java.lang.Long.*;
import static java.lang.Math.*;

class StaticImportsArePooled {
  public static void main(String[] args) {
    Object larger = max(3, 4);
    assert larger instanceof Integer;
  }
}
