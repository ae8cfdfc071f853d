use super::*;

fn expanded(text: &str) -> std::result::Result<String, String> {
    let mut sources = vec![Source {
        path: "test.c".into(),
        text: text.into(),
    }];
    let unit = preprocess(&mut sources, &Options::default()).map_err(|fault| fault.message)?;
    let texts: Vec<&str> = unit.units[0].iter().map(|token| &*token.text).collect();
    Ok(texts.join(" "))
}

#[test]
fn macros_expand_as_in_gcc() {
    for (text, expected) in [
        ("#define A A + B\n#define B A\nA", "A + A"),
        ("#define P(m) m\n#define T(x) P(x) * 2\nP(T)(3)", "3 * 2"),
        (
            "#define f(a) a * g\n#define g(a) f(a)\nf(2)(9)",
            "2 * 9 * g",
        ),
        (
            "#define J(a, b) a ## b\nJ(x, 1) J(, y) J(z, ) J(,)",
            "x1 y z",
        ),
        ("#define S(x) #x\nS( a  \"b\\n\" )", r#""a \"b\\n\"""#),
        (
            "#define L(f, ...) g(f, ## __VA_ARGS__)\nL(1) L(1, 2)",
            "g ( 1 ) g ( 1 , 2 )",
        ),
        (
            "#define O(a, ...) a __VA_OPT__(+ 1)\nO(x) O(y, z)",
            "x y + 1",
        ),
        ("#define D(x) x x\nD(__COUNTER__) __COUNTER__", "0 0 1"),
        ("#define I(x) x\nI(1\n#ifdef Z\n2\n#endif\n3)", "1 3"),
        ("#line 40\n__LINE__\n__LINE__", "40 41"),
        ("a <: 1 :> <% %>", "a [ 1 ] { }"),
    ] {
        assert_eq!(expanded(text).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn a_pushed_macro_comes_back() {
    let text =
        "#define N 4\n#pragma push_macro(\"N\")\n#undef N\nN\n_Pragma(\"pop_macro(\\\"N\\\")\") N";
    assert_eq!(expanded(text).as_deref(), Ok("N 4"));
}

#[test]
fn conditions_use_the_widest_integers() {
    for (condition, holds) in [
        ("-1 < 0u", false),
        ("0 && 1 / 0", false),
        ("(1 ? -1 : 0u) > 0", true),
        ("'a' == 97 && defined __LINE__", true),
        (
            "__has_include(<stdio.h>) && !__has_include(\"none.h\")",
            true,
        ),
    ] {
        let text = format!("#if {condition}\ntrue\n#else\nfalse\n#endif");
        assert_eq!(expanded(&text), Ok(holds.to_string()), "{condition}");
    }
}

#[test]
fn an_unknown_pragma_is_refused() {
    let message = expanded("#pragma omp parallel").unwrap_err();
    assert_eq!(message, "not supported: `#pragma omp`");
}
