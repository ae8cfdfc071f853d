//! Files as people save them, files that are broken, and outputs that cannot be written.

mod common;

use common::{Folder, files, root};
use ilinva::{Source, Verifier};

const EXAMPLES: [&str; 3] = [
    "examples/c/search.c",
    "examples/java/Clamp.java",
    "examples/whyml/factorial.mlw",
];

#[test]
fn every_way_to_save_a_file_keeps_its_verdict_and_its_bytes() {
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(to_bytes)
            .collect::<Vec<u8>>()
    };
    type Save<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let ways: [Save; 7] = [
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| text.trim_end().into(),
        &|text| text.chars().map(|it| it as u8).collect(),
        &|text| utf16(text, u16::to_le_bytes),
        &|text| utf16(text, u16::to_be_bytes),
    ];
    for path in EXAMPLES {
        let comment = if path.ends_with("mlw") {
            "(* déjà vu *)\n"
        } else {
            "// déjà vu\n"
        };
        let text = format!(
            "{comment}{}",
            std::fs::read_to_string(root().join(path))
                .unwrap()
                .replace("  ", "\t")
        );
        let name = format!(
            "a file; $(named) oddly.{}",
            path.rsplit('.').next().unwrap()
        );
        let clean = Folder::with(&name, &text);
        assert_eq!(clean.verdict(&[&name, "--in-place"]), "safe");
        assert!(
            clean.read(&name).contains("\tinvariant")
                || clean.read(&name).contains("\t/*@ loop")
                || clean.read(&name).contains("\t//@ loop")
        );
        for (number, save) in ways.iter().enumerate() {
            let folder = Folder::with(&name, save(&text));
            assert_eq!(
                folder.verdict(&[&name, "--in-place"]),
                "safe",
                "{path}, way {number}"
            );
            assert!(
                std::fs::read(folder.path(&name)).unwrap() == save(&clean.read(&name)),
                "{path}, way {number}"
            );
        }
    }
}

#[test]
fn empty_binary_and_truncated_files_are_errors_with_a_place() {
    for path in EXAMPLES {
        let (folder, name) = Folder::with_copy(path);
        let text = folder.read(&name);
        for content in [
            &b""[..],
            &[0x7f, b'E', b'L', b'F', 2, 0, 0, 0xff, 0xfe],
            &text.as_bytes()[..text.len() - 30],
        ] {
            folder.write(&name, content);
            let report = folder.report(&[&name, "--in-place"]);
            assert!(
                report["verdict"] == "error" && report["place"]["line"].is_u64(),
                "{report}"
            );
            assert_eq!(std::fs::read(folder.path(&name)).unwrap(), content);
        }
    }
}

#[test]
fn deep_nesting_is_read_up_to_the_limit_and_refused_past_it() {
    let nested = |depth: usize| {
        format!(
            "void f(int x) {{ {} assert({}x{} > 0); {} }}",
            "if (x > 0) {".repeat(depth),
            "(".repeat(depth),
            ")".repeat(depth),
            "}".repeat(depth)
        )
    };
    assert_eq!(Folder::with("f.c", nested(500)).verdict(&["f.c"]), "safe");
    assert!(
        Folder::with("f.c", nested(100_000)).report(&["f.c"])["reason"]
            .as_str()
            .unwrap()
            .contains("nested")
    );
}

#[test]
fn expansion_without_end_is_refused() {
    let macros: String = (1..40)
        .map(|it| format!("#define M{it} M{0} + M{0}\n", it - 1))
        .collect();
    let calls: String = (1..40)
        .map(|it| format!("void f{it}(int x) {{ f{0}(x); f{0}(x); }}\n", it - 1))
        .collect();
    for program in [
        format!("#define M0 1\n{macros}int x = M39;"),
        "#include \"f.c\"\n".into(),
        format!("void f0(int x) {{ x++; }}\n{calls}"),
    ] {
        assert_eq!(Folder::with("f.c", program).verdict(&["f.c"]), "error");
    }
}

#[test]
fn a_failed_write_leaves_the_source_whole() {
    let (folder, name) = Folder::with_copy(EXAMPLES[0]);
    let before = folder.read(&name);
    let full_disk = [
        "-c",
        "trap '' XFSZ; ulimit -f 0; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_ilinva"),
        &name,
        "--in-place",
    ];
    assert_eq!(folder.verdict(&[&name, "-o", "no/such/folder.c"]), "error");
    assert_eq!(folder.run("sh", &full_disk).status.code(), Some(2));
    assert_eq!(
        (
            folder.read(&name),
            std::fs::read_dir(folder.path("")).unwrap().count()
        ),
        (before, 1)
    );
}

/// Set `ILINVA_FUZZ` to the number of mutants of each file for a longer run.
#[test]
fn mutated_programs_never_make_a_frontend_panic() {
    let rounds = std::env::var("ILINVA_FUZZ").map_or(12, |it| it.parse().unwrap());
    let (verifier, mut rng) = (
        Verifier::with_provider(std::sync::Arc::new(ilinva::Smt::new(Vec::new()))),
        fastrand::Rng::with_seed(1),
    );
    let (mut accepted, mut panics) = (0, Vec::new());
    for path in [
        "tests/cases/c",
        "tests/cases/java",
        "tests/cases/whyml",
        "examples/c",
    ]
    .into_iter()
    .flat_map(files)
    {
        let text = std::fs::read_to_string(&path).unwrap();
        let is_word = |it: &u8| it.is_ascii_alphanumeric() || *it >= 0x80 || b"_\\".contains(it);
        let tokens: Vec<&str> = text
            .as_bytes()
            .chunk_by(|a, b| is_word(a) && is_word(b))
            .map(|it| std::str::from_utf8(it).unwrap())
            .collect();
        for _ in 0..rounds {
            let mut mutant = tokens.clone();
            for _ in 0..rng.usize(1..3) {
                let at = rng.usize(..mutant.len());
                let alike = tokens.iter().filter(|it| {
                    !it.trim().is_empty()
                        && is_word(&it.as_bytes()[0]) == mutant[at].bytes().all(|it| is_word(&it))
                });
                mutant[at] = if rng.u8(..6) == 0 {
                    ""
                } else {
                    rng.choice(alike.collect::<Vec<_>>()).unwrap()
                };
            }
            let (source, verifier) = (
                Source {
                    path: path.clone(),
                    text: mutant.concat(),
                },
                verifier.clone(),
            );
            // A stack overflow ends the test at once, and leaves only this file to show why.
            std::fs::write(
                concat!(env!("CARGO_TARGET_TMPDIR"), "/last-mutant"),
                &source.text,
            )
            .unwrap();
            let thread = std::thread::Builder::new()
                .stack_size(192 << 20)
                .spawn(move || verifier.lower(&mut vec![source]).is_ok());
            thread.unwrap().join().map_or_else(
                |_| panics.push(mutant.concat()),
                |is_ok| accepted += usize::from(is_ok),
            );
        }
    }
    assert!(panics.is_empty(), "{}", panics.join("\n"));
    assert!(accepted > 20);
}
