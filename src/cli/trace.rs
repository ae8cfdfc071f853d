//! `--trace`: the search as a tree.

use super::print_aside;
use crate::{Event, Hypothesis, Observer, Situation, Unit};
use std::sync::{Arc, Mutex};

pub(super) fn formula(unit: &Unit, it: &Hypothesis) -> String {
    unit.annotator
        .clause(it.at, &it.formula)
        .map_or_else(|| it.formula.to_string(), |it| it.to_string())
}

pub(super) fn hypothesis(unit: &Unit, it: &Hypothesis) -> String {
    format!(
        "{} (loop on line {})",
        formula(unit, it),
        unit.program.loops[it.at].span.line
    )
}

pub(super) fn obligation(unit: &Unit, it: &Situation) -> String {
    use ilinva_vcgen::Goal::{Initiation, Propagation};
    match (it.goal, it.conjunct.clone()) {
        (Initiation(at) | Propagation(at), Some(formula)) => {
            format!(
                "{} of {}",
                it.goal,
                hypothesis(unit, &Hypothesis { at, formula })
            )
        }
        _ => format!("{} on line {}", it.goal, it.span.line),
    }
}

struct Node {
    level: usize,
    text: String,
    shape: &'static str,
    /// The hypothesis that it is about, for what comes later about the same one.
    subject: Option<Hypothesis>,
    parent: Option<usize>,
}

pub(super) struct Tracer {
    unit: Arc<Unit>,
    printing: bool,
    nodes: Mutex<Vec<Node>>,
}

impl Tracer {
    pub(super) fn new(unit: Arc<Unit>, printing: bool) -> Tracer {
        Tracer {
            unit,
            printing,
            nodes: Mutex::default(),
        }
    }

    pub(super) fn graphviz(&self) -> String {
        let mut out = "digraph search {\n  rankdir=LR;\n".to_string();
        for (at, node) in self
            .nodes
            .lock()
            .iter()
            .flat_map(|it| it.iter().enumerate())
        {
            out += &format!(
                "  n{at} [shape={}, label=\"{}\"];\n",
                node.shape,
                node.text.replace('\\', "\\\\").replace('"', "\\\"")
            );
            out.extend(node.parent.map(|parent| format!("  n{parent} -> n{at};\n")));
        }
        out + "}\n"
    }
}

impl Observer for Tracer {
    fn notice(&self, event: &Event) {
        use ilinva_vcgen::Goal::{Initiation, Propagation};
        let (level, shape, text, subject) = match event {
            Event::Stage { procedure, name } => (0, "folder", format!("{procedure}: {name}"), None),
            Event::Obligation { depth, situation } => {
                let at = if let Initiation(at) | Propagation(at) = situation.goal {
                    Some(at)
                } else {
                    None
                };
                let subject = at
                    .zip(situation.conjunct.clone())
                    .map(|(at, formula)| Hypothesis { at, formula });
                (
                    2 * depth + 1,
                    "box",
                    format!("obligation: {}", obligation(&self.unit, situation)),
                    subject,
                )
            }
            Event::Assumed {
                depth,
                hypothesis: it,
            } => (
                2 * depth,
                "ellipse",
                format!("hypothesis: {}", hypothesis(&self.unit, it)),
                Some(it.clone()),
            ),
            Event::Dropped {
                depth,
                hypothesis: it,
                reason,
            } => (
                2 * depth + 1,
                "plaintext",
                format!("dropped {}: {reason}", formula(&self.unit, it)),
                Some(it.clone()),
            ),
            _ => return,
        };
        let Ok(mut nodes) = self.nodes.lock() else {
            return;
        };
        let owner = nodes.iter().rposition(|it| {
            shape != "ellipse"
                && it.shape == "ellipse"
                && subject.is_some()
                && it.subject == subject
        });
        let parent = owner.or_else(|| {
            nodes
                .iter()
                .rposition(|it| it.level < level && it.shape != "plaintext")
        });
        let level = parent.map_or(0, |it| nodes[it].level + 1);
        if self.printing {
            print_aside(&format!("{}{text}\n", "  ".repeat(level)));
        }
        nodes.push(Node {
            level,
            text,
            shape,
            subject,
            parent,
        });
    }
}
