//! The functions whose meaning is built in.

use super::memory::Place;
use super::types::Type;
use super::{Lowering, Value};
use crate::frontend::{Result, error};
use crate::machine::{Numeric, Overflow, signed};
use crate::regions::{Object, Storage};
use ilinva_ir::{Check, Sort, Span, Term};
use std::rc::Rc;
use tree_sitter::Node;

/// Whether calling this function is the failure of an assertion.
pub(super) fn is_failure(name: &str) -> bool {
    [
        "reach_error",
        "__VERIFIER_error",
        "__assert_fail",
        "__assert_rtn",
        "__assert",
    ]
    .contains(&name)
}

impl<'a> Lowering<'a> {
    /// The value of a call of a built-in function, or `None` if `name` is not one. `defined` tells whether the file
    /// gives it a meaning of its own.
    pub(super) fn builtin(
        &mut self,
        name: &str,
        arguments: &[Node<'a>],
        defined: bool,
        span: Span,
    ) -> Result<Option<Value<'a>>> {
        match (name, arguments) {
            _ if is_failure(name) => {
                self.b.check(Check::Assertion, Term::bool(false), span);
            }
            ("assert" | "static_assert" | "_Static_assert", [condition, ..]) => {
                self.assertion(*condition, span)?
            }
            _ if defined => return Ok(None),
            ("__VERIFIER_assert", [condition]) => self.assertion(*condition, span)?,
            (
                "assume" | "__VERIFIER_assume" | "__builtin_assume" | "assume_abort_if_not",
                [condition],
            ) => {
                let formula = self.condition(*condition)?;
                self.b.assume(formula);
            }
            ("abort" | "exit" | "_Exit" | "_exit" | "quick_exit" | "__builtin_unreachable", _) => {
                arguments.iter().try_for_each(|it| self.effect(*it))?;
                self.b.assume(Term::bool(false));
            }
            ("__builtin_expect", [value, _]) => return self.expression(*value).map(Some),
            ("abs" | "labs" | "llabs", [argument]) => {
                let ty = [("abs", 32), ("labs", self.long_bits)]
                    .iter()
                    .find(|it| it.0 == name)
                    .map_or(64, |it| it.1);
                let (value, range) = self.integer(*argument)?;
                let value = self.b.convert(
                    &value,
                    Numeric::Int(range),
                    Numeric::Int(signed(ty)),
                    Overflow::Undefined,
                );
                self.b.check(
                    Check::Overflow,
                    Term::int(signed(ty).low()).lt(&value),
                    span,
                );
                return Ok(Some(Value::Number(
                    value.lt(&Term::int(0)).ite(&value.neg(), &value),
                    Numeric::Int(signed(ty)),
                )));
            }
            ("malloc" | "alloca" | "__builtin_alloca", [_]) | ("calloc", [_, _]) => {
                return self.heap_object(arguments, span).map(Some);
            }
            ("free", [argument]) => {
                let value = self.expression(*argument)?;
                let Value::Pointer(pointer) = self.convert(value, &Type::Void.pointer(), span)?
                else {
                    return error(span, "`free` takes a pointer");
                };
                self.release(&pointer, span);
            }
            ("assert" | "assume" | "__VERIFIER_assume" | "malloc" | "calloc" | "free", _) => {
                return error(span, format!("`{name}` takes other arguments"));
            }
            _ => return Ok(None),
        }
        Ok(Some(Value::Void))
    }

    fn assertion(&mut self, condition: Node<'a>, span: Span) -> Result<()> {
        let formula = self.condition(condition)?;
        self.b.check(Check::Assertion, formula, span);
        Ok(())
    }

    /// `malloc`, or `calloc` if there are two factors.
    fn heap_object(&mut self, factors: &[Node<'a>], span: Span) -> Result<Value<'a>> {
        self.b.trust("allocation succeeds");
        let mut bytes = Term::int(1);
        for factor in factors {
            let (term, range) = self.after([&mut bytes], |this| this.integer(*factor))?;
            bytes = bytes.mul(&self.b.convert(
                &term,
                Numeric::Int(range),
                self.long(false),
                Overflow::Undefined,
            ));
        }
        // The type of the elements is known from the second pass on.
        let region = self.regions.next();
        let element = self.regions.get(region).element.clone();
        let size = element
            .as_ref()
            .map_or(Ok(Term::int(1)), |it| self.layout(it, span).map(|it| it.0))?;
        let mut length = bytes.div(&size);
        if length.as_const().is_none() {
            let var = self.b.variable("length#", Sort::Int, None);
            self.pass
                .prologue
                .push(ilinva_ir::Stmt::Assign(var.clone(), Term::int(0)));
            let plain = bytes.rewrite(&mut |it| {
                if let Some(ilinva_ir::Op::Wrap(_)) = it.op() {
                    it.children()[0].clone()
                } else {
                    it
                }
            });
            let count = ilinva_ir::Linear::of(&plain)
                .atoms
                .into_iter()
                .find(|it| Some(&it.1) == size.as_int());
            self.pass
                .source_lengths
                .extend(count.map(|it| (var.term(), it.0)));
            self.b
                .assign(&var, std::mem::replace(&mut length, var.term()));
        }
        let address = self.allocate(
            region,
            Object {
                name: "heap".into(),
                storage: Storage::Heap,
                length: Some(length.clone()),
            },
        );
        if let (Some(element), [_, _]) = (element, factors) {
            let array = Place {
                whole: true,
                ..Place::new(
                    region,
                    address.clone(),
                    Type::Array(Rc::new(element), Some(length)),
                )
            };
            self.fill(&array, None, span)?;
        }
        Ok(Value::Pointer(Place::new(region, address, Type::Void)))
    }
}
