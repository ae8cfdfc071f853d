// expect: error
class LibraryMeetsOwnContract {
    interface Ranked { /*@ ensures \result > 0; */ int ordinal(); }
    enum Medal implements Ranked { GOLD }
}
