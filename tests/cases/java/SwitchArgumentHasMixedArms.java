// expect: error
class SwitchArgumentHasMixedArms {
    static void take(Object any) {}
    static void give(int key) { take(switch (key) { case 0 -> 1; default -> 0.5; }); }
}
