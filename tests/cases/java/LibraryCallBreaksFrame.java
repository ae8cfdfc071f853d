// expect: unknown --timeout 2
import java.util.*;

class LibraryCallBreaksFrame {
    //@ assignable \nothing;
    static void mix(List<Integer> cards) { Collections.shuffle(cards); }
}
