// expect: safe
import java.util.*;

class LibraryQueryKeepsFrame {
    //@ assignable \nothing;
    static boolean knows(Map<String, Integer> ages, String name) { return ages.containsKey(name) && ages.get(name) != null; }
}
