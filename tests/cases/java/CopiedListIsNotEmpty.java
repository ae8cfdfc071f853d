// expect: unknown --timeout 2 --checks assertions
import java.util.*;

class CopiedListIsNotEmpty {
  public static void main(String[] args) { assert new ArrayList<>(Arrays.asList(1, 2)).size() == 0; }
}
