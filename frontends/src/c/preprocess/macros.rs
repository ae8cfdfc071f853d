//! The table of macros.

use super::token::Token;
use crate::frontend::{Result, error};
use ilinva_ir::{Map, Set, Span};
use std::rc::Rc;

/// Macros whose meaning depends on where they are used.
const DYNAMIC: &[&str] = &[
    "__LINE__",
    "__FILE__",
    "__COUNTER__",
    "__has_include",
    "__has_include_next",
    "__has_attribute",
    "__has_builtin",
];

pub(super) struct Macro {
    /// `None` for a macro without parentheses.
    pub(super) parameters: Option<Vec<Rc<str>>>,
    /// Whether the last parameter takes all remaining arguments.
    pub(super) is_variadic: bool,
    pub(super) body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    table: Map<Rc<str>, Rc<Macro>>,
    /// What `#pragma push_macro` has put aside.
    saved: Map<String, Vec<Option<Rc<Macro>>>>,
}

impl Macros {
    pub(super) fn get(&self, name: &str) -> Option<&Rc<Macro>> {
        self.table.get(name)
    }

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.table.contains_key(name) || DYNAMIC.contains(&name)
    }

    /// The words that do not stand for themselves.
    pub(super) fn replaced_words(&self) -> Set<Rc<str>> {
        let is_replaced = |(name, definition): &(&Rc<str>, &Rc<Macro>)| {
            definition.parameters.is_none()
                && !matches!(&definition.body[..], [only] if only.text == **name)
        };
        self.table
            .iter()
            .filter(is_replaced)
            .map(|(name, _)| name.clone())
            .collect()
    }

    pub(super) fn undefine(&mut self, name: &str) {
        self.table.swap_remove(name);
    }

    pub(super) fn push(&mut self, name: &str) {
        let present = self.table.get(name).cloned();
        self.saved.entry(name.into()).or_default().push(present);
    }

    pub(super) fn pop(&mut self, name: &str) {
        match self.saved.get_mut(name).and_then(Vec::pop) {
            Some(Some(earlier)) => {
                self.table.insert(name.into(), earlier);
            }
            Some(None) => self.undefine(name),
            None => {}
        }
    }

    /// Reads what follows `#define`.
    pub(super) fn define(&mut self, line: &[Token], span: Span) -> Result<()> {
        let Some((name, rest)) = line.split_first().filter(|(name, _)| name.is_word()) else {
            return error(span, "`#define` needs a name");
        };

        let has_parameters = rest
            .first()
            .is_some_and(|open| open.is("(") && !open.after_space);
        let definition = if has_parameters {
            function_like(&rest[1..], span)?
        } else {
            Macro {
                parameters: None,
                is_variadic: false,
                body: rest.to_vec(),
            }
        };

        let ends = [definition.body.first(), definition.body.last()];
        if ends.into_iter().flatten().any(|token| token.is("##")) {
            return error(span, "`##` cannot stand at either end of a macro");
        }
        self.table.insert(name.text.clone(), Rc::new(definition));
        Ok(())
    }
}

/// Reads what follows the opening parenthesis of a definition.
fn function_like(rest: &[Token], span: Span) -> Result<Macro> {
    let Some(close) = rest.iter().position(|token| token.is(")")) else {
        return error(span, "this macro's parameters are not closed");
    };

    let mut parameters = Vec::new();
    let mut is_variadic = false;
    for parameter in rest[..close].split(|token| token.is(",")) {
        let name = match parameter {
            [] if close == 0 => continue,
            _ if is_variadic => None,
            [dots] if dots.is("...") => Some("__VA_ARGS__".into()),
            [name] => name.is_word().then(|| name.text.clone()),
            [name, dots] if dots.is("...") => name.is_word().then(|| name.text.clone()),
            _ => None,
        };
        let Some(name) = name else {
            return error(span, "this macro's parameters are not a list of names");
        };
        parameters.push(name);
        is_variadic = parameter.last().is_some_and(|last| last.is("..."));
    }

    Ok(Macro {
        parameters: Some(parameters),
        is_variadic,
        body: rest[close + 1..].to_vec(),
    })
}
