//! Incremental sessions with SMT-LIB solvers.
//!
//! Each formula is sent once, behind a literal of its own, and a query is the list of the literals to assume.

use crate::bitvector::bitvector_query;
use crate::process::{Process, Silence};
use crate::smtlib::{Declared, query_script, smt_term};
use crate::{Answer, Backend, Deadline, Effort, Fault, Provider, Sexp, Solver, model};
use ilinva_ir::{Set, Term, Theory, Value, Var};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A solver gets this much longer than the limit that it was given before it is killed.
const GRACE: Duration = Duration::from_millis(250);
/// A solver that ends this often, unasked, is broken.
const MAX_CRASHES: usize = 3;

/// Provides sessions with one or more solvers. A query that one gives up on goes to the next.
pub struct Smt {
    solvers: Vec<Solver>,
    log: Option<Arc<Log>>,
    grace: Duration,
    started: Mutex<Option<Process>>,
    /// Commands that every session begins with, and the variables that they declare.
    pub(crate) preamble: (String, Vec<Var>),
}

struct Log {
    folder: PathBuf,
    count: AtomicUsize,
}

fn start(solver: &Solver) -> Result<Process, Fault> {
    let mut process = Process::start(&solver.command)?;
    // A solver that has already gone shows at the first query.
    let _ = process.send(solver.greeting());
    Ok(process)
}

impl Smt {
    /// Starts the first solver now, so that it is ready by the first query.
    pub fn new(solvers: Vec<Solver>) -> Smt {
        let started = Mutex::new(solvers.first().and_then(|it| start(it).ok()));
        Smt {
            solvers,
            log: None,
            grace: GRACE,
            started,
            preamble: Default::default(),
        }
    }

    /// Waits long for a solver that overruns its own limit, so that results seldom depend on the machine's load.
    pub fn patient(self) -> Smt {
        Smt {
            grace: 12 * GRACE,
            ..self
        }
    }

    /// Also writes each query into `folder`, as a script that stands alone.
    pub fn logging_to(self, folder: PathBuf) -> Smt {
        Smt {
            log: Some(Arc::new(Log {
                folder,
                count: AtomicUsize::new(0),
            })),
            ..self
        }
    }
}

impl Provider for Smt {
    fn open(&self, theory: &Theory, deadline: &Deadline) -> Result<Box<dyn Backend>, Fault> {
        let mut started = self.started.lock().ok().and_then(|mut it| it.take());
        let (mut preamble, mut base) = (self.preamble.0.clone(), Declared::default());
        base.vars.extend(self.preamble.1.iter().cloned());
        base.datatypes(theory, &mut preamble);
        let session = |solver: &Solver| Session {
            solver: solver.clone(),
            deadline: deadline.clone(),
            grace: self.grace,
            process: started.take(),
            preamble: preamble.clone(),
            base: base.clone(),
            scope: None,
            limit: Duration::ZERO,
            assumed: None,
            crashes: 0,
        };
        let sessions = self.solvers.iter().map(session).collect();
        Ok(Box::new(Chain {
            sessions,
            last: 0,
            theory: theory.clone(),
            log: self.log.clone(),
        }))
    }
}

/// What the solver holds inside its one pushed level.
struct Scope {
    declared: Declared,
    formulas: Set<Term>,
    size: usize,
    reusable: bool,
}

struct Session {
    solver: Solver,
    deadline: Deadline,
    grace: Duration,
    process: Option<Process>,
    preamble: String,
    base: Declared,
    scope: Option<Scope>,
    limit: Duration,
    /// The literal of each formula of the last query, if it had literals.
    assumed: Option<Vec<usize>>,
    crashes: usize,
}

impl Session {
    fn forget(&mut self) {
        (self.process, self.scope, self.limit, self.assumed) = (None, None, Duration::ZERO, None);
    }

    fn ask(&mut self, text: &str, limit: Duration) -> Result<Option<String>, Fault> {
        let Some(process) = &mut self.process else {
            return Ok(None);
        };
        let reply = process.ask(text, &self.deadline.within(limit * 2 + self.grace));
        if reply.is_err() {
            self.forget();
            self.crashes += usize::from(matches!(reply, Err(Silence::Gone)));
        }
        if self.crashes >= MAX_CRASHES {
            return Err(Fault(format!(
                "the solver `{}` keeps ending without an answer",
                self.solver.program()
            )));
        }
        Ok(reply.ok())
    }

    fn query(&mut self, formulas: &[Term], effort: Effort) -> String {
        let alone = effort.alone || self.solver.core_command().is_none();
        let size: usize = formulas.iter().map(|it| it.size().min(10_000)).sum();
        let (mut text, kept) = match self.scope.take() {
            None => (format!("{}(push 1)\n", self.preamble), None),
            // Formulas that are switched off still slow the solver down, so they must not pile up.
            Some(scope) if alone || !scope.reusable || scope.size > 4 * size + 600 => {
                ("(pop 1)\n(push 1)\n".into(), None)
            }
            kept => (String::new(), kept),
        };
        let mut scope = kept.unwrap_or(Scope {
            declared: self.base.clone(),
            formulas: Set::default(),
            size: 0,
            reusable: !alone,
        });
        let mut literals = Vec::new();
        let vectors = (alone && self.base.vars.is_empty())
            .then(|| bitvector_query(formulas))
            .flatten();
        if let Some(commands) = &vectors {
            text += commands;
            scope
                .declared
                .vars
                .extend(formulas.iter().flat_map(Term::vars));
        }
        for formula in formulas.iter().filter(|_| vectors.is_none()) {
            let (literal, new) = scope.formulas.insert_full(formula.clone());
            literals.push(literal);
            if new {
                scope.size += formula.size().min(10_000);
                scope.declared.everything(formula, &mut text);
                text += &match alone {
                    true => format!("(assert {})\n", smt_term(formula)),
                    false => {
                        format!(
                            "(declare-fun ?{literal} () Bool)(assert (=> ?{literal} {}))\n",
                            smt_term(formula)
                        )
                    }
                };
            }
        }
        if std::mem::replace(&mut self.limit, effort.limit) != effort.limit {
            text += &self.solver.limit(effort.limit);
        }
        let names: Vec<String> = literals.iter().map(|it| format!("?{it}")).collect();
        text += &match (alone, names.is_empty()) {
            (true, _) => self.solver.check_alone().into(),
            (false, true) => "(check-sat)\n".into(),
            (false, false) => format!("(check-sat-assuming ({}))\n", names.join(" ")),
        };
        (self.scope, self.assumed) = (Some(scope), (!alone).then_some(literals));
        text
    }

    fn check(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault> {
        if self.deadline.passed() {
            return Ok(Answer::Unknown);
        }
        if self.process.is_none() {
            self.process = Some(start(&self.solver)?);
        }
        let text = self.query(formulas, effort);
        match self.ask(&text, effort.limit)?.as_deref().map(str::trim) {
            Some("sat") => Ok(Answer::Sat),
            Some("unsat") => Ok(Answer::Unsat),
            None | Some("unknown" | "timeout") => Ok(Answer::Unknown),
            Some(other) => {
                // After a complaint, we no longer know what the solver holds.
                self.forget();
                if ["canceled", "resource limit", "out of memory"]
                    .iter()
                    .any(|it| other.contains(it))
                {
                    return Ok(Answer::Unknown);
                }
                let shown: String = other
                    .chars()
                    .filter(|it| !it.is_control())
                    .take(200)
                    .collect();
                Err(Fault(format!(
                    "the solver `{}` replied: {shown}",
                    self.solver.program()
                )))
            }
        }
    }

    /// The items of a reply that is a list. A solver that cannot give it is started again.
    fn list(&mut self, text: &str) -> Result<Option<Vec<Sexp>>, Fault> {
        let reply = self
            .ask(text, Duration::from_secs(1))?
            .and_then(|it| Sexp::parse_all(&it).ok()?.pop());
        match reply {
            Some((_, Sexp::List(items))) if items.first().and_then(Sexp::atom) != Some("error") => {
                Ok(Some(items))
            }
            _ => {
                self.forget();
                Ok(None)
            }
        }
    }
}

struct Chain {
    sessions: Vec<Session>,
    last: usize,
    theory: Theory,
    log: Option<Arc<Log>>,
}

impl Backend for Chain {
    fn check(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault> {
        if let Some(log) = &self.log {
            let path = log.folder.join(format!(
                "query-{:05}.smt2",
                log.count.fetch_add(1, Ordering::Relaxed)
            ));
            let written = std::fs::create_dir_all(&log.folder)
                .and_then(|()| std::fs::write(&path, query_script(&self.theory, formulas)));
            written.map_err(|error| Fault(format!("cannot write {}: {error}", path.display())))?;
        }
        let mut faults = Vec::new();
        for (index, session) in self.sessions.iter_mut().enumerate() {
            self.last = index;
            match session.check(formulas, effort) {
                Ok(Answer::Unknown) => {}
                Err(fault) => faults.push(fault),
                decided => return decided,
            }
        }
        if faults.len() == self.sessions.len() {
            Err(faults.pop().unwrap_or(Fault("no solver was named".into())))
        } else {
            Ok(Answer::Unknown)
        }
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<Option<Value>>, Fault> {
        let mut values = vec![None; terms.len()];
        let session = &mut self.sessions[self.last];
        let Some(scope) = &session.scope else {
            return Ok(values);
        };
        // A declaration would discard the model, so terms that need one get no value.
        let known = |term: &Term| match term.as_var() {
            Some(var) => scope.declared.vars.contains(var),
            None => !term.has_quantifiers() && scope.declared.covers(term),
        };
        let asked: Vec<usize> = (0..terms.len()).filter(|it| known(&terms[*it])).collect();
        if !asked.is_empty() {
            let texts: Vec<String> = asked.iter().map(|it| smt_term(&terms[*it])).collect();
            let pairs = session
                .list(&format!("(get-value ({}))\n", texts.join(" ")))?
                .filter(|it| it.len() == asked.len());
            for (index, pair) in asked.into_iter().zip(pairs.unwrap_or_default()) {
                values[index] = pair
                    .list()
                    .and_then(|it| model::value(it.get(1)?, terms[index].sort(), &self.theory));
            }
        }
        Ok(values)
    }

    fn core(&mut self) -> Result<Option<Vec<usize>>, Fault> {
        let session = &mut self.sessions[self.last];
        let (Some(assumed), Some(command)) =
            (session.assumed.clone(), session.solver.core_command())
        else {
            return Ok(None);
        };
        let Some(names) = session.list(command)? else {
            return Ok(None);
        };
        let core: Option<Set<usize>> = names
            .iter()
            .map(|it| it.atom()?.strip_prefix('?')?.parse().ok())
            .collect();
        Ok(core.map(|core| {
            (0..assumed.len())
                .filter(|it| core.contains(&assumed[*it]))
                .collect()
        }))
    }
}
