//! What the search says and writes, beyond its verdicts.

mod common;

use common::{Folder, root};
use ilinva::ir::{Env, LoopId, Program, Term};
use ilinva::{Abducibles, Method, Source, Verifier};
use std::sync::Arc;

fn annotated(case: &str, options: &[&str]) -> (serde_json::Value, String) {
    let (folder, name) = Folder::with_copy(root().join("tests/cases/c").join(case));
    let report = folder.report(&[&[&name, "-o", "out.c"], options].concat());
    (report, folder.read("out.c"))
}

#[test]
fn invariants_are_written_in_the_users_predicates() {
    let (_, text) = annotated("lemma_about_predicates.c", &[]);
    let invariants = text.lines().filter(|line| line.contains("loop invariant"));
    let invariants = invariants.collect::<String>();

    assert!(invariants.contains("(cells, at)"), "{text}");
    assert!(!invariants.contains("forall"), "{text}");
}

#[test]
fn a_proof_without_invariants_says_so_and_checks() {
    let (report, text) = annotated("closed_program.c", &[]);
    assert_eq!(report["verdict"], "safe");
    assert!(report["warnings"].to_string().contains("get no invariants"));
    assert!(!text.contains("loop invariant"), "{text}");

    let folder = Folder::with("out.c", text);
    assert_eq!(folder.verdict(&["check", "out.c"]), "safe");
    assert_eq!(
        folder.verdict(&["check", "out.c", "--disable", "unrolling"]),
        "unknown"
    );
}

#[test]
fn a_frame_names_one_cell_as_the_code_does() {
    let source = "struct list { int size; };
/*@ requires \\valid(list) && \\valid(total) && 0 <= count <= 9; ensures list->size == count; */
void fill(struct list *list, long *total, int count) {
  list->size = 0;
  for (int turn = 0; turn < count; turn++) { list->size++; *total = turn; }
}
";
    let folder = Folder::with("fill.c", source);
    assert_eq!(folder.verdict(&["fill.c", "-o", "out.c"]), "safe");

    let text = folder.read("out.c");
    let frame = text.lines().find(|line| line.contains("loop assigns"));
    let is_natural = |line: &str| line.contains("list->size") && line.contains("*total");
    assert!(frame.is_some_and(is_natural), "{text}");
}

/// Offers that each variable stays at or below the greatest value that it was seen to have.
struct Ceilings;

impl Abducibles for Ceilings {
    fn abducibles(&self, _: &Program, _: LoopId) -> Vec<Term> {
        Vec::new()
    }

    fn given_states(&self, program: &Program, id: LoopId, states: &[Env]) -> Vec<Term> {
        let ceiling = |var: &ilinva::ir::Var| {
            let values = states.iter().filter_map(|state| state.get(var)?.as_int());
            Some(var.term().le(&Term::int(values.max()?.clone())))
        };
        program.loops[id].scope.iter().filter_map(ceiling).collect()
    }
}

#[test]
fn abducibles_see_the_sampled_states() {
    let source = Source {
        path: "cycle.c".into(),
        text: "void cycle(int turns) {
  int phase = 0;
  while (turns-- > 0) phase = phase == 3 ? 0 : phase + 1;
  assert(phase < 4);
}"
        .into(),
    };
    let mut verifier = Verifier::new().unwrap();
    let others = Method::ALL.iter().copied();
    verifier.settings.disabled = others.filter(|own| *own != Method::Hints).collect();
    assert_eq!(
        verifier.prove(source.clone()).verdict.to_string(),
        "unknown"
    );

    verifier.settings.abducibles.push(Arc::new(Ceilings));
    let report = verifier.prove(source);
    assert_eq!(report.verdict.to_string(), "safe");
    assert_eq!(report.loops[0].invariants, ["phase <= 3"]);
}
