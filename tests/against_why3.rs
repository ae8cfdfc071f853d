//! Holds our reading of WhyML against Why3's: on random programs, and on each declaration of the built-in library.
//!
//! Set `ILINVA_PROGRAMS` for a longer run, and `ILINVA_FIRST_SEED` for other programs.

mod common;
#[path = "generator/whyml.rs"]
mod generator;

use common::{Folder, files, has, root, setting, stderr, stdout};
use std::collections::BTreeMap;

const DEFAULT_PROGRAMS: u64 = 8;

const LIBRARY: &str = "frontends/src/whyml/library";
const FEWEST_CLAIMS: usize = 100;

/// The ways in which Why3 tries to prove a claim about the library.
const ATTEMPTS: [&str; 5] = [
    "-P cvc4 -t 1",
    "-P z3 -t 1",
    "-P z3 -t 3 -a split_vc",
    "-P cvc4 -t 5 -a split_vc",
    "-P cvc4 -t 10 -a inline_goal -a split_vc",
];

/// What the provers make of a goal, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    /// They have stopped by themselves, without a proof.
    Unproved,
    OutOfTime,
    Valid,
}

impl Answer {
    fn of(result: &str) -> Answer {
        match result.split([' ', '.']).next() {
            Some("Valid") => Answer::Valid,
            Some("Unknown" | "Invalid") => Answer::Unproved,
            _ => Answer::OutOfTime,
        }
    }
}

/// For each goal of a file, the worst answer to a part of it.
fn goals(folder: &Folder, file: &str, options: &[&str]) -> BTreeMap<String, Answer> {
    let output = folder.run("why3", &[&["prove", file], options].concat());
    let report = stdout(&output);
    assert!(
        report.contains("Prover result"),
        "{}\n{}",
        folder.read(file),
        stderr(&output)
    );

    let mut answers = BTreeMap::new();
    let entries: Vec<&str> = report.split("Prover result is: ").collect();
    for pair in entries.windows(2) {
        let (_, goal) = pair[0].rsplit_once("oal ").unwrap();
        let name = goal.split(['.', '\'']).next().unwrap();
        let worst = answers.entry(name.to_string()).or_insert(Answer::Valid);
        *worst = Answer::of(pair[1]).min(*worst);
    }
    answers
}

/// The value that our failing run gives each expression. Why3 is then asked to prove that it has this value.
fn values(folder: &Folder, expressions: &[String]) -> Vec<String> {
    let definition = |(number, expression)| {
        format!(
            "  let run_{number} () = let total = ref ({expression}) in assert {{ !total <> !total }}\n"
        )
    };
    let definitions: String = expressions.iter().enumerate().map(definition).collect();
    folder.write(
        "runs.mlw",
        format!("module Runs\n{}\n{definitions}end\n", generator::HELPERS),
    );

    let report = folder.report(&["check", "runs.mlw", "--timeout", "120"]);
    let runs = report["functions"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|function| function["name"].as_str().unwrap().starts_with("run_"));
    let total = |run: &serde_json::Value| {
        let mut variables = run["counterexample"]["variables"]
            .as_array()
            .into_iter()
            .flatten();
        let total = variables.find(|variable| variable["name"] == "total");
        total.unwrap_or_else(|| panic!("{run}\n{}", folder.read("runs.mlw")))["value"]
            .as_str()
            .unwrap()
            .to_string()
    };
    runs.map(total).collect()
}

#[test]
fn verdicts_on_random_programs_agree_with_why3() {
    if !has("why3") || !has("cvc4") {
        return;
    }
    let first = setting("ILINVA_FIRST_SEED", 0);
    let seeds = first..first + setting("ILINVA_PROGRAMS", DEFAULT_PROGRAMS);
    let folder = Folder::new();
    let expressions: Vec<String> = seeds
        .clone()
        .map(|seed| generator::expression(seed, false))
        .collect();
    let values = values(&folder, &expressions);
    assert_eq!(values.len(), expressions.len());

    let mut functions = BTreeMap::new();
    for ((seed, expression), value) in seeds.zip(&expressions).zip(values) {
        functions.insert(
            format!("right_{seed}"),
            format!("ensures {{ result = {value} }} =\n    {expression}"),
        );
        functions.insert(
            format!("wrong_{seed}"),
            format!("ensures {{ result <> {value} }} =\n    {expression}"),
        );
        functions.insert(
            format!("risky_{seed}"),
            format!("=\n    {}", generator::expression(seed, true)),
        );
    }
    let module = |is_wanted: fn(&str) -> bool| {
        let wanted = functions.iter().filter(|(name, _)| is_wanted(name));
        let definitions: String = wanted
            .map(|(name, rest)| format!("  let {name} () : int {rest}\n"))
            .collect();
        format!("module Claims\n{}\n{definitions}end\n", generator::HELPERS)
    };
    folder.write("claims.mlw", module(|_| true));
    folder.write("judged.mlw", module(|name| !name.starts_with("wrong")));

    let theirs = goals(&folder, "judged.mlw", &["-P", "cvc4", "-t", "3"]);
    let ours = folder.report(&["check", "claims.mlw", "--timeout", "120"]);
    let mut disagreements = String::new();
    let mut decided = 0;
    for function in ours["functions"].as_array().unwrap() {
        let name = function["name"].as_str().unwrap();
        let Some(text) = functions.get(name) else {
            continue;
        };

        // What Why3 proves of a value also refutes its opposite.
        let is_right = match theirs[&name.replace("wrong", "right")] {
            Answer::OutOfTime => continue,
            Answer::Valid => !name.starts_with("wrong"),
            Answer::Unproved if name.starts_with("risky") => false,
            Answer::Unproved => panic!("Why3 has another value for {name} {text}"),
        };
        match function["verdict"].as_str().unwrap() {
            "unknown" => {}
            verdict if verdict == if is_right { "safe" } else { "unsafe" } => decided += 1,
            _ => disagreements += &format!("{name} {text}\n{function}\n\n"),
        }
    }
    assert!(disagreements.is_empty(), "{disagreements}");
    assert!(
        2 * decided >= functions.len(),
        "only {decided} of {} are decided",
        functions.len()
    );
}

/// One declaration of a built-in module.
struct Declaration {
    keywords: Vec<String>,
    name: String,
    /// Each as it is written, without its parentheses.
    parameters: Vec<String>,
    /// The result type and the contract.
    rest: String,
    body: Option<String>,
}

/// The position of the first `wanted` that is in no brackets.
fn outside_brackets(text: &str, wanted: &str) -> Option<usize> {
    let mut depth = 0;
    text.char_indices().find_map(|(position, letter)| {
        depth += i32::from("({".contains(letter)) - i32::from(")}".contains(letter));
        (depth == 0 && text[position..].starts_with(wanted)).then_some(position)
    })
}

impl Declaration {
    fn parse(text: &str) -> Declaration {
        const KEYWORDS: [&str; 6] = ["let", "val", "rec", "function", "predicate", "constant"];
        let keywords: Vec<String> = text
            .split(' ')
            .take_while(|word| KEYWORDS.contains(word))
            .map(String::from)
            .collect();
        let text = &text[keywords.join(" ").len() + 1..];
        let (name, mut text) = text.split_at(outside_brackets(text, " ").unwrap());

        let mut name = name.to_string();
        while let Some((attribute, after)) = text
            .strip_prefix(" [@")
            .and_then(|text| text.split_once(']'))
        {
            name = attribute.strip_prefix("name:").map_or(name, String::from);
            text = after;
        }
        let mut parameters = Vec::new();
        while text.starts_with(" (") {
            let end = outside_brackets(&text[1..], ")").unwrap() + 1;
            parameters.push(text[2..end].to_string());
            text = &text[end + 1..];
        }

        let (rest, body) = match outside_brackets(text, " = ") {
            Some(position) => (&text[..position], Some(text[position + 3..].to_string())),
            None => (text, None),
        };
        Declaration {
            keywords,
            name,
            parameters,
            rest: rest.into(),
            body,
        }
    }

    fn has(&self, keyword: &str) -> bool {
        self.keywords.iter().any(|own| own == keyword)
    }

    fn call(&self) -> String {
        let names = |group: &String| {
            group
                .split_once(':')
                .map_or("()".into(), |(names, _)| names.replace("ref ", ""))
        };
        [self.name.clone()]
            .into_iter()
            .chain(self.parameters.iter().map(names))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// That Why3's symbol of this name meets our definition. The provers do better with one goal for each case.
    fn as_equations(&self) -> Vec<String> {
        let is_logical = ["function", "predicate", "constant"]
            .iter()
            .any(|keyword| self.has(keyword));
        let Some(body) = self.body.as_ref().filter(|_| is_logical) else {
            return Vec::new();
        };
        let body = body
            .strip_prefix("pure {")
            .and_then(|term| term.strip_suffix('}'))
            .unwrap_or(body);
        let call = self.call();

        let equations = match body
            .strip_prefix('{')
            .and_then(|fields| fields.strip_suffix('}'))
        {
            Some(fields) => fields
                .split(';')
                .map(|field| format!("({call}).{}", field.trim()))
                .collect(),
            None if body.trim().starts_with("fun ") => {
                vec![format!("forall at': 'a. ({call}) at' = ({body}) at'")]
            }
            None if let Some((test, rest)) = body
                .strip_prefix("if ")
                .and_then(|rest| rest.split_once(" then "))
                && let Some(middle) = outside_brackets(rest, " else ") =>
            {
                let (then, otherwise) = (&rest[..middle], &rest[middle + " else ".len()..]);
                vec![
                    format!("({test}) -> ({call}) = ({then})"),
                    format!("not ({test}) -> ({call}) = ({otherwise})"),
                ]
            }
            None if self.has("predicate") => vec![format!("({call}) <-> ({body})")],
            None => vec![format!("({call}) = ({body})")],
        };

        let premises: String = self
            .rest
            .split("requires {")
            .skip(1)
            .map(|rest| format!("({}) -> ", rest.split('}').next().unwrap()))
            .collect();
        let binders: String = self
            .parameters
            .iter()
            .map(|group| format!("forall {group}. "))
            .collect();
        equations
            .iter()
            .map(|equation| format!("{binders}{premises}({equation})"))
            .collect()
    }

    /// Functions with our contract: one that calls Why3's function, and one with our body, if code may have that.
    fn as_wrappers(&self) -> Vec<String> {
        if !self.has("let") && !self.has("val") {
            return Vec::new();
        }
        let parameters: String = self
            .parameters
            .iter()
            .map(|group| format!("({group}) "))
            .collect();
        let contract = self.rest.split(" variant").next().unwrap();
        let own = self
            .body
            .iter()
            .filter(|body| contract.contains("ensures") && !body.contains(".elts <-"));
        [&self.call()]
            .into_iter()
            .chain(own)
            .map(|body| format!("{parameters}(){contract} = {body}"))
            .collect()
    }
}

/// A module in which Why3 must prove the declarations of one of ours from its own.
fn restated(file: &str, module: &str) -> String {
    let (name, text) = module.split_once('\n').unwrap();
    let mut declarations: Vec<String> = Vec::new();
    for line in text.lines().take_while(|line| *line != "end") {
        let starts = line
            .strip_prefix("  ")
            .is_some_and(|line| line.starts_with(char::is_alphabetic));
        declarations.extend(starts.then(String::new));
        if let (Some(last), false) = (
            declarations.last_mut(),
            line.trim().is_empty() || line.trim().starts_with("(*"),
        ) {
            *last = format!("{last} {}", line.trim()).trim().to_string();
        }
    }

    let label = format!("{}_{}", file.replace('.', "_"), name.to_lowercase());
    let mut uses = String::new();
    let mut claims = String::new();
    for (number, text) in declarations
        .iter()
        .filter(|text| !text.contains("'unspecified (") && !text.contains("'unspecified int"))
        .enumerate()
    {
        let text = text.replace("'unspecified", "");
        match text.split_once(' ').unwrap() {
            ("use", used) => match used.trim_start_matches("export ") {
                "why3.Prelude" => {}
                used if used.starts_with(char::is_uppercase) => {
                    uses += &format!("use {file}.{used}\n")
                }
                used => uses += &format!("use {used}\n"),
            },
            ("type" | "exception", _) => {}
            ("lemma" | "axiom", fact) => {
                claims += &format!(
                    "goal {label}_{number}: {}\n",
                    fact.split_once(':').unwrap().1
                )
            }
            _ => {
                let declaration = Declaration::parse(&text);
                for (case, equation) in declaration.as_equations().iter().enumerate() {
                    claims += &format!("goal {label}_{number}_case{case}: {equation}\n");
                }
                for (variant, wrapper) in declaration.as_wrappers().iter().enumerate() {
                    claims += &format!("let ghost {label}_{number}_{variant} {wrapper}\n");
                }
            }
        }
    }
    let own = if file == "why3" {
        "use ref.Ref\n".into()
    } else {
        format!("use {file}.{name}\n")
    };
    format!("module Restated_{label}\n{uses}{own}{claims}end\n")
}

#[test]
fn why3_proves_the_built_in_library_from_its_own() {
    if !has("why3") || !has("cvc4") || !has("z3") {
        return;
    }
    let library = root().join(LIBRARY);
    let mut text = String::new();
    for path in [files(LIBRARY), files(&format!("{LIBRARY}/mach"))].concat() {
        if let Some(file) = path
            .strip_prefix(&library)
            .unwrap()
            .to_str()
            .unwrap()
            .strip_suffix(".mlw")
        {
            let modules = std::fs::read_to_string(&path).unwrap();
            text.extend(
                modules
                    .split("\nmodule ")
                    .skip(1)
                    .map(|module| restated(&file.replace('/', "."), module)),
            );
        }
    }

    // Each claim is one line, and is taken out once it is proved.
    let claim = |line: &str| {
        Some(
            line.strip_prefix("goal ")
                .or(line.strip_prefix("let ghost "))?
                .split([' ', ':'])
                .next()?
                .to_string(),
        )
    };
    let count = text.lines().filter_map(claim).count();
    assert!(
        count >= FEWEST_CLAIMS,
        "only {count} declarations are restated"
    );

    let folder = Folder::new();
    for options in ATTEMPTS {
        folder.write("restated.mlw", &text);
        let answers = goals(
            &folder,
            "restated.mlw",
            &options.split(' ').collect::<Vec<_>>(),
        );
        let is_open = |line: &&str| {
            claim(line).is_none_or(|name| {
                answers
                    .get(&name)
                    .is_some_and(|answer| *answer != Answer::Valid)
            })
        };
        text = text
            .lines()
            .filter(is_open)
            .map(|line| format!("{line}\n"))
            .collect();
        if text.lines().all(|line| claim(line).is_none()) {
            return;
        }
    }
    panic!(
        "not proved: {:#?}",
        text.lines()
            .filter(|line| claim(line).is_some())
            .collect::<Vec<_>>()
    );
}
