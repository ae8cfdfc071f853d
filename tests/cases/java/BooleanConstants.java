// expect: safe
class BooleanConstants {
    public static void main(String[] args) {
        Boolean isSet = false;
        assert Boolean.FALSE.equals(isSet) && isSet != Boolean.TRUE && Boolean.TRUE;
    }
}
