//! Programs and queries as WhyML that Why3 accepts.

use ilinva_ir::{
    Fill, FloatOp, Int, Node, Op, Program, Quantifier, Role, Set, Sort, Stmt, Symbol, Term, Theory,
};
use ilinva_ir::{Value, Var, visit, writes};

/// An identifier that differs for different names and equals no keyword.
fn identifier(prefix: &str, name: &str) -> String {
    let letter = |it: char| match it {
        '#' => "'n".into(),
        '@' => "'v".into(),
        _ if it.is_ascii_alphanumeric() || it == '_' => it.into(),
        _ => format!("'{:x}'", it as u32),
    };
    // Why3 keeps names with a quote before a letter for itself, so the quote becomes a digit-led escape.
    format!(
        "{prefix}_{}",
        name.chars()
            .map(letter)
            .collect::<String>()
            .replace('\'', "'0")
    )
}

fn sort(of: &Sort) -> String {
    match of {
        Sort::Float(bits) => format!("Float{bits}.t"),
        Sort::Array(element) => format!("(map int {})", sort(element)),
        Sort::Named(name) => identifier("t", name),
        plain => plain.to_string(),
    }
}

fn symbol(of: &Symbol) -> String {
    identifier(
        if *of.role() == Role::Constructor {
            "C"
        } else {
            "f"
        },
        of.name(),
    )
}

fn float(bits: u8, value: f64) -> String {
    let module = format!("Float{bits}");
    let zero = format!("{module}.zeroF");
    let size = match value.abs() {
        it if it.is_nan() => return format!("({module}.div RNE {zero} {zero})"),
        it if it.is_infinite() => format!("({module}.div RNE (1.0:{module}.t) {zero})"),
        0.0 => zero,
        it => {
            let (exponent, fraction) =
                ((it.to_bits() >> 52) as i64, it.to_bits() & ((1 << 52) - 1));
            format!(
                "(0x{}.{fraction:013x}p{}:{module}.t)",
                u8::from(exponent > 0),
                exponent.max(1) - 1023
            )
        }
    };
    if value.is_sign_negative() {
        format!("({module}.neg {size})")
    } else {
        size
    }
}

fn constant(value: &Value) -> String {
    let number = |it: &Int, suffix: &str| {
        if *it < Int::ZERO {
            format!("({it}{suffix})")
        } else {
            format!("{it}{suffix}")
        }
    };
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Int(it) => number(it, ""),
        Value::Real(it) => format!(
            "({} /. {}.0)",
            number(it.numerator(), ".0"),
            it.denominator()
        ),
        Value::Float(bits, pattern) => float(*bits, f64::from_bits(*pattern)),
        Value::Array(array) => {
            let fill = if let Fill::Same(cell) = &array.fill {
                constant(cell)
            } else {
                "noise".into()
            };
            let base = format!("(const {fill} : {})", sort(&value.sort()));
            array.cells.iter().fold(base, |older, (at, cell)| {
                format!("(set {older} {} {})", number(&at, ""), constant(cell))
            })
        }
        Value::Data(case, fields) => {
            format!(
                "({}{})",
                symbol(case),
                fields
                    .iter()
                    .map(|it| format!(" {}", constant(it)))
                    .collect::<String>()
            )
        }
    }
}

fn binders<'a>(vars: impl IntoIterator<Item = &'a Var>) -> Vec<String> {
    vars.into_iter()
        .map(|it| format!("{}: {}", identifier("v", it.name()), sort(it.sort())))
        .collect()
}

fn term(of: &Term) -> String {
    let (op, arguments) = match of.node() {
        Node::Const(value) => return constant(value),
        Node::Var(var) => return identifier("v", var.name()),
        Node::Quant(Quantifier::Forall, vars, body) => {
            return format!("(forall {}. {})", binders(vars).join(", "), term(body));
        }
        Node::Quant(Quantifier::Exists, vars, body) => {
            return format!("(exists {}. {})", binders(vars).join(", "), term(body));
        }
        Node::App(op, arguments) => (op, arguments),
    };
    let parts: Vec<String> = arguments.iter().map(term).collect();
    let operand = arguments.first().map_or(&Sort::Bool, Term::sort);
    let infix = |op: &str| {
        format!(
            "({})",
            parts.join(&format!(
                " {op}{} ",
                if *operand == Sort::Real && op != "=" {
                    "."
                } else {
                    ""
                }
            ))
        )
    };
    let call = |head: &str| format!("({head} {})", parts.join(" "));
    let module = sort(operand).replace(".t", "");
    match op {
        Op::Not => call("not"),
        Op::And => infix("/\\"),
        Op::Or => infix("\\/"),
        Op::Ite => format!("(if {} then {} else {})", parts[0], parts[1], parts[2]),
        Op::Eq => infix(if *operand == Sort::Bool { "<->" } else { "=" }),
        Op::Le => infix("<="),
        Op::Add => infix("+"),
        Op::Mul => infix("*"),
        Op::Div if *operand == Sort::Real => infix("/"),
        Op::Div => call("EuclideanDivision.div"),
        Op::Mod => call("EuclideanDivision.mod"),
        Op::Quot => call("ComputerDivision.div"),
        Op::Rem => call("ComputerDivision.mod"),
        Op::Wrap(range) => format!("(wrap ({}) {} {})", range.low(), range.modulus(), parts[0]),
        Op::BitAnd(range) | Op::BitOr(range) | Op::BitXor(range) => {
            let name = op.to_string().replace("bit_", "bw_");
            let bits = format!(
                "(BV64.t'int (BV64.{name} (bits {}) (bits {})))",
                parts[0], parts[1]
            );
            format!("(wrap ({}) {} {bits})", range.low(), range.modulus())
        }
        Op::Select => call("get"),
        Op::Store => call("set"),
        Op::Fill => format!("(const {} : {})", parts[0], sort(of.sort())),
        Op::ToReal if *operand != Sort::Int => call(&format!("{module}.to_real")),
        Op::ToReal => call("from_int"),
        Op::Float(FloatOp::Convert(bits)) if *operand == Sort::Int => {
            call(&format!("Float{bits}.of_int RNE"))
        }
        Op::Float(FloatOp::Convert(bits)) if *operand == Sort::Float(*bits) => parts[0].clone(),
        Op::Float(FloatOp::Convert(bits)) => call(&format!("FloatConverter.to_float{bits} RNE")),
        Op::Float(FloatOp::Truncate) => call(&format!("{module}.to_int RTZ")),
        Op::Float(float) => {
            let rounds = matches!(
                float,
                FloatOp::Add | FloatOp::Sub | FloatOp::Mul | FloatOp::Div
            );
            call(&format!(
                "{module}.{}{}",
                format!("{float:?}").to_lowercase(),
                if rounds { " RNE" } else { "" }
            ))
        }
        Op::Call(callee) => match callee.role() {
            Role::Tester(case) => {
                let fields = " _".repeat(case.parameters().len());
                format!(
                    "(match {} with {}{fields} -> true | _ -> false end)",
                    parts[0],
                    symbol(case)
                )
            }
            _ => call(&symbol(callee)),
        },
    }
}

/// The start of a module in which `terms` make sense, and in which `axioms` hold.
fn prelude(theory: &Theory, terms: &[Term], axioms: &[Term]) -> String {
    let has = |test: &dyn Fn(&Term) -> bool| terms.iter().chain(axioms).any(|it| it.contains(test));
    let mut out =
        "module Program\n  use int.Int\n  use int.EuclideanDivision as EuclideanDivision\n"
            .to_string();
    out += "  use int.ComputerDivision as ComputerDivision\n  use map.Map\n  use map.Const\n";
    if has(&|it| *it.sort() == Sort::Real) {
        out += "  use real.RealInfix\n  use real.FromInt\n";
    }
    if has(&|it| sort(it.sort()).contains("Float")) {
        out += "  use ieee_float.RoundingMode\n  use ieee_float.Float32 as Float32\n  use ieee_float.Float64 as Float64\n";
        out += "  use ieee_float.FloatConverter as FloatConverter\n";
    }
    if has(&|it| matches!(it.op(), Some(Op::BitAnd(_) | Op::BitOr(_) | Op::BitXor(_)))) {
        out += "  use bv.BV64 as BV64\n  function bits (x: int) : BV64.t = BV64.of_int (EuclideanDivision.mod x 0x10000000000000000)\n";
    }
    out += "  function wrap (low size x: int) : int = if low <= x < low + size then x else low + EuclideanDivision.mod (x - low) size\n";
    let cases = || theory.datatypes.values().flat_map(|it| &it.constructors);
    let mut sorts: Set<Sort> = cases()
        .flat_map(|it| it.symbol.parameters())
        .cloned()
        .collect();
    terms
        .iter()
        .chain(axioms)
        .for_each(|it| sorts.extend(it.find_all(|_| true).iter().map(|it| it.sort().clone())));
    let leaves = sorts
        .iter()
        .filter_map(|it| std::iter::successors(Some(it), |it| it.element()).last());
    for opaque in leaves
        .filter(|it| matches!(it, Sort::Named(name) if !theory.datatypes.contains_key(name)))
        .collect::<Set<_>>()
    {
        out += &format!("  type {}\n", sort(opaque));
    }
    let sorts_of = |of: &Symbol| {
        of.parameters()
            .iter()
            .map(|it| format!(" {}", sort(it)))
            .collect::<String>()
    };
    for (index, (name, datatype)) in theory.datatypes.iter().enumerate() {
        let cases: Vec<String> = datatype
            .constructors
            .iter()
            .map(|it| symbol(&it.symbol) + &sorts_of(&it.symbol))
            .collect();
        out += &format!(
            "  {} {} = {}\n",
            if index == 0 { "type" } else { "with" },
            identifier("t", name),
            cases.join(" | ")
        );
    }
    let symbols: Set<Symbol> = terms.iter().chain(axioms).flat_map(Term::symbols).collect();
    for of in symbols
        .iter()
        .filter(|it| matches!(it.role(), Role::Function | Role::Selector(..)))
    {
        out += &format!(
            "  function {}{} : {}\n",
            symbol(of),
            sorts_of(of),
            sort(of.result())
        );
        if let Role::Selector(case, field) = of.role() {
            let fields = case
                .parameters()
                .iter()
                .enumerate()
                .map(|(at, it)| format!("x{at}: {}", sort(it)))
                .collect::<Vec<_>>();
            let names: String = (0..fields.len()).map(|at| format!(" x{at}")).collect();
            out += &format!(
                "  axiom read_{0}: forall {1}. {0} ({2}{names}) = x{field}\n",
                symbol(of),
                fields.join(", "),
                symbol(case)
            );
        }
    }
    out + &axioms
        .iter()
        .enumerate()
        .map(|(index, it)| format!("  axiom fact{index}: {}\n", term(it)))
        .collect::<String>()
}

/// A module whose one goal says that `formulas` contradict each other.
pub(crate) fn query_module(theory: &Theory, formulas: &[Term]) -> String {
    let all = Term::all(formulas.iter().cloned());
    let vars = binders(&all.vars());
    let closure = if vars.is_empty() {
        String::new()
    } else {
        format!("forall {}. ", vars.join(", "))
    };
    format!(
        "{}  goal query: {closure}not {}\nend\n",
        prelude(theory, formulas, &[]),
        term(&all)
    )
}

fn in_range(var: &Var) -> Term {
    var.range()
        .filter(|_| *var.sort() == Sort::Int)
        .map_or(Term::bool(true), |range| var.term().within(range))
}

fn block(stmts: &[Stmt], depth: usize) -> String {
    let pad = "  ".repeat(depth);
    let any = |var: &Var| format!("{} <- any {}", term(&var.term()), sort(var.sort()));
    let test = |formula: &Term| format!("(any bool ensures {{ result <-> {} }})", term(formula));
    let line = |stmt: &Stmt| match stmt {
        Stmt::Assign(var, value) => format!(
            "{} <- ({} ensures {{ result = {} }})",
            term(&var.term()),
            format_args!("any {}", sort(var.sort())),
            term(value)
        ),
        Stmt::Havoc(var, ..) => format!("{}; assume {{ {} }}", any(var), term(&in_range(var))),
        Stmt::Assume(formula) | Stmt::Defined(formula) => format!("assume {{ {} }}", term(formula)),
        Stmt::Assert(claim) => format!("assert {{ {} }}", term(&claim.formula)),
        Stmt::If(condition, then, otherwise) => {
            format!(
                "if {} then begin\n{}{pad}end else begin\n{}{pad}end",
                test(condition),
                block(then, depth + 1),
                block(otherwise, depth + 1)
            )
        }
        Stmt::While(it) => {
            let invariants: String = it
                .invariants
                .iter()
                .map(|it| format!("{pad}  invariant {{ {} }}\n", term(&it.formula)))
                .collect();
            let ranges = term(&Term::all(writes(&it.body).iter().map(in_range)));
            let guard = format!("(assume {{ {ranges} }}; {})", test(&it.condition));
            format!(
                "while {guard} do\n{invariants}{}{pad}done",
                block(&it.body, depth + 1)
            )
        }
        Stmt::Block(label, body) => format!(
            "try\n{}{pad}with Exit{} -> () end",
            block(body, depth + 1),
            label.0
        ),
        Stmt::Exit(label) => format!("raise Exit{}", label.0),
    };
    stmts
        .iter()
        .map(|it| format!("{pad}{};\n", line(it)))
        .collect::<String>()
        + &format!("{pad}()\n")
}

/// `program` as one WhyML module, with a function for each entry point.
pub fn whyml_program(program: &Program) -> String {
    let (mut terms, mut labels, mut functions) = (Vec::new(), Set::default(), String::new());
    for (index, procedure) in program.procedures.iter().enumerate() {
        let (mut vars, mut diverges) = (writes(&procedure.body), "");
        visit(&procedure.body, &mut |stmt| {
            stmt.terms()
                .into_iter()
                .for_each(|it| it.add_vars(&mut vars));
            terms.extend(stmt.terms().into_iter().cloned());
            match stmt {
                Stmt::Block(label, _) => drop(labels.insert(label.0)),
                Stmt::While(_) => diverges = " diverges",
                _ => {}
            }
        });
        functions += &format!(
            "\n  let {} (){diverges} =\n",
            identifier(&format!("p{index}"), &procedure.name)
        );
        functions.extend(vars.iter().map(|it| {
            format!(
                "    let ref {} = any {} in\n",
                term(&it.term()),
                sort(it.sort())
            )
        }));
        functions += &block(&procedure.body, 2);
        terms.extend(vars.iter().map(Var::term));
    }
    let exceptions: String = labels
        .iter()
        .map(|it| format!("  exception Exit{it}\n"))
        .collect();
    format!(
        "{}{exceptions}{functions}end\n",
        prelude(&program.theory, &terms, &program.theory.facts())
    )
}
