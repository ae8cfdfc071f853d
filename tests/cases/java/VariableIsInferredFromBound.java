// expect: safe
import java.util.*;

class VariableIsInferredFromBound {
  static <T, L extends List<T>> T head(L list) { return list.get(0); }

  public static void main(String[] args) {
    List<Integer> numbers = new ArrayList<>();
    numbers.add(4);
    Object sum = head(numbers) + 1;
    assert sum instanceof Integer;
  }
}
