//! Declarations of types and of exceptions.

use super::clones::{Replaced, Replacement};
use super::{Resolver, children_of_kind, named_field};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::library::Primitive;
use crate::whyml::tree::{
    Case, Category, Entry, ExceptionId, Expr, Field, Invariant, Kind, Nature, Origin, Pattern,
    Record, Shape, Ty, TypeDefinition, TypeId,
};
use ilinva_ir::{Int, Quantifier, Span, Term};
use tree_sitter::Node;

fn is_private(definition: Node) -> bool {
    definition.has_token("private") || definition.has_token("abstract")
}

fn is_abstract(definition: Node) -> bool {
    is_private(definition) || !definition.has_token("=")
}

impl<'t> Resolver<'_, 't> {
    pub(super) fn declare_types(&mut self, declaration: Node<'t>) -> Result<()> {
        let mut declared = Vec::new();
        for node in declaration.items() {
            let name = self.name(node.part("name"));
            if is_abstract(node)
                && let Some(replacement) = self.replacement(Replaced::Type, &name)
            {
                self.replace_type(node, &name, &replacement)?;
                continue;
            }

            let variables = node
                .fields("variable")
                .into_iter()
                .map(|variable| self.name(variable).into());
            let definition = TypeDefinition {
                variables: variables.collect(),
                ..TypeDefinition::plain(&name, Shape::Abstract)
            };
            let id = self.world.types.add(definition);
            self.reading.define(Category::Type, &name, Entry::Type(id));
            declared.push((id, node));
        }

        // An alias is unfolded where it is used, so those come first.
        declared.sort_by_key(|(_, node)| named_field(*node, "alias").is_none());
        for (id, node) in &declared {
            let shape = self.shape(*id, *node)?;
            self.world.types.set_shape(*id, shape);
        }
        self.require_values(&declared)?;
        declared
            .iter()
            .try_for_each(|(id, node)| self.add_invariant(*id, *node))
    }

    fn shape(&mut self, id: TypeId, node: Node) -> Result<Shape> {
        if let Some(alias) = named_field(node, "alias") {
            return self.ty(alias).map(Shape::Alias);
        }
        if let Some(numeric) = children_of_kind(node, "numeric_type").pop() {
            return self.numeric(id, numeric);
        }

        match (
            node.field("case"),
            is_private(node) || node.field("field").is_some(),
        ) {
            (Some(_), _) => self.cases(id, node),
            (None, true) => self.record_shape(id, node),
            (None, false) if node.has_token("=") => {
                unsupported(self.span(node), "a record without fields")
            }
            (None, false) => Ok(Shape::Abstract),
        }
    }

    fn fields(&mut self, definition: Node) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        for field in definition.fields("field") {
            if field.has_token("ref") {
                return unsupported(self.span(field), "a field that is declared with `ref`");
            }
            let name = self.name(field.part("name"));
            fields.push(Field {
                name,
                ty: self.annotated(field)?,
                is_mutable: field.has_token("mutable"),
            });
        }
        Ok(fields)
    }

    fn record_shape(&mut self, id: TypeId, node: Node) -> Result<Shape> {
        let mut fields = self.fields(node)?;
        for (position, field) in fields.iter().enumerate() {
            self.reading
                .define(Category::Value, &field.name, Entry::Field(id, position));
        }

        // Two private records with the same fields need not be equal.
        if is_private(node) && self.reading.file.origin != Origin::BuiltIn {
            let is_mutable =
                node.has_token("mutable") || fields.iter().any(|field| field.is_mutable);
            fields.push(Field {
                name: String::new(),
                ty: Ty::plain(TypeId::HIDDEN),
                is_mutable,
            });
        }
        Ok(Shape::Record(Record {
            fields,
            is_private: is_private(node),
            invariant: None,
        }))
    }

    fn cases(&mut self, id: TypeId, node: Node) -> Result<Shape> {
        let mut cases = Vec::new();
        for case in node.fields("case") {
            let parameters = self.scoped(|resolver| resolver.parameters(case, true))?;
            let field = |local| {
                let local = self.world.local(local);
                let name = if local.name == "_" { "" } else { &local.name };
                Field {
                    name: name.into(),
                    ty: local.ty.clone(),
                    is_mutable: false,
                }
            };
            let fields = parameters.into_iter().map(field).collect();

            let name = self.name(case.part("name"));
            self.reading
                .define(Category::Value, &name, Entry::Constructor(id, cases.len()));
            cases.push(Case { name, fields });
        }

        for (position, field) in cases[0].fields.iter().enumerate() {
            let has_it = |case: &Case| {
                case.fields
                    .iter()
                    .any(|own| own.name == field.name && own.ty == field.ty)
            };
            if !field.name.is_empty() && cases.iter().all(has_it) {
                self.reading
                    .define(Category::Value, &field.name, Entry::Field(id, position));
            }
        }
        Ok(Shape::Cases(cases))
    }

    /// Declares a symbol that comes with a range or a float type, such as `t'int`.
    fn companion(
        &mut self,
        id: TypeId,
        suffix: &str,
        result: Ty,
        value: Option<Int>,
        span: Span,
    ) -> usize {
        let name = format!("{}'{suffix}", self.world.types[id].name);
        let mut function = self.blank_function(&name, Nature::Logic, span);
        function.result = result;
        match value {
            Some(value) => {
                function.body = Some(Expr::new(span, Ty::INT, Kind::Constant(Term::int(value))));
                function.marks.is_inlined = true;
            }
            None => function.parameters = vec![self.world.add_local("value", Ty::plain(id))],
        }

        let function = self.world.add_function(function);
        self.reading
            .define(Category::Value, &name, Entry::Function(function));
        function.0
    }

    fn numeric(&mut self, id: TypeId, node: Node) -> Result<Shape> {
        let span = self.span(node);
        let parts = node.items();
        let [first, second] = [self.integer(parts[1])?, self.integer(parts[2])?];

        match self.name(parts[0]).as_str() {
            "range" if first <= second => {
                let projection = self.companion(id, "int", Ty::INT, None, span);
                self.world.functions[projection].marks.primitive = Some(Primitive::Identity);
                self.companion(id, "minInt", Ty::INT, Some(first.clone()), span);
                self.companion(id, "maxInt", Ty::INT, Some(second.clone()), span);
                Ok(Shape::Range(first, second))
            }
            "float" => {
                self.companion(id, "real", Ty::REAL, None, span);
                self.companion(id, "isFinite", Ty::BOOL, None, span);
                self.companion(id, "eb", Ty::INT, Some(first), span);
                self.companion(id, "sb", Ty::INT, Some(second), span);
                Ok(Shape::Float)
            }
            _ => error(
                span,
                "this is neither a float type nor a range with a value in it",
            ),
        }
    }

    /// Refuses types of which no value can be made, for which every claim would hold.
    fn require_values(&self, declared: &[(TypeId, Node)]) -> Result<()> {
        let mut pending: Vec<TypeId> = declared.iter().map(|(id, _)| *id).collect();
        while let Some(position) = pending.iter().position(|id| self.has_values(*id, &pending)) {
            pending.remove(position);
        }

        match declared.iter().find(|(id, _)| pending.contains(id)) {
            Some((_, node)) => error(
                self.span(*node),
                "a value of this type would have to hold itself",
            ),
            None => Ok(()),
        }
    }

    /// Whether a value of the type `id` can be made without one of the `pending` types.
    fn has_values(&self, id: TypeId, pending: &[TypeId]) -> bool {
        let is_made = |fields: &[Field]| !fields.iter().any(|field| self.holds(&field.ty, pending));
        match &self.world.types[id].shape {
            Shape::Alias(meaning) => meaning.parts().iter().all(|part| part.head() != Some(id)),
            Shape::Record(record) => is_made(&record.fields),
            Shape::Cases(cases) => cases.iter().any(|case| is_made(&case.fields)),
            Shape::Abstract | Shape::Range(..) | Shape::Float => true,
        }
    }

    /// Whether each value of `ty` is, or has among its members, a value of one of `types`.
    fn holds(&self, ty: &Ty, types: &[TypeId]) -> bool {
        let mut members = std::iter::once_with(|| self.world.types.members(ty))
            .flatten()
            .flatten();
        ty.head().is_some_and(|id| types.contains(&id))
            || members.any(|member| self.holds(&member.ty, types))
    }

    fn invariant(&mut self, node: Node<'t>, fields: &[Field]) -> Result<Invariant> {
        self.in_logic(|resolver| {
            let fields = fields
                .iter()
                .map(|field| resolver.bind(&field.name, field.ty.clone()))
                .collect();
            let clauses = node
                .fields("invariant")
                .into_iter()
                .filter(|clause| clause.is_named());
            let clauses = clauses
                .map(|clause| resolver.formula(clause))
                .collect::<Result<_>>()?;
            Ok(Invariant { fields, clauses })
        })
    }

    fn add_invariant(&mut self, id: TypeId, node: Node<'t>) -> Result<()> {
        if node.field("invariant").is_none() {
            return Ok(());
        }
        let span = self.span(node.part("name"));
        let Some(record) = self.world.types[id].record().cloned() else {
            return error(span, "only a record can have an invariant");
        };
        let invariant = self.invariant(node, &record.fields)?;
        self.world.types.set_shape(
            id,
            Shape::Record(Record {
                invariant: Some(invariant.clone()),
                ..record
            }),
        );
        if !self.reading.is_verified() {
            return Ok(());
        }

        // The logic takes for granted that the type has a value.
        let name = format!("type {}", self.world.types[id].name);
        let ends = [span, self.reading.end(node)];
        match node.field("witness") {
            Some(witness) => {
                self.scope.is_witness = true;
                let value = self.expr(witness)?;
                self.scope.is_witness = false;
                self.settle()?;
                self.add_obligation(&name, ends, Expr::unit(span).given(Pattern::Any, value));
            }
            None => {
                let holds = Expr::all(invariant.clauses, span);
                self.add_goal(
                    &name,
                    ends,
                    holds.quantified(Quantifier::Exists, invariant.fields),
                );
            }
        }
        Ok(())
    }

    /// Lets another type stand for an abstract one. It must have the fields of that, and meet its invariant.
    fn replace_type(
        &mut self,
        node: Node<'t>,
        name: &str,
        replacement: &Replacement,
    ) -> Result<()> {
        let span = replacement.span;
        let Some(&Entry::Type(id)) = replacement.entries.first() else {
            return error(span, "this is not a type");
        };
        let variables: Vec<Ty> = node
            .fields("variable")
            .into_iter()
            .map(|part| Ty::Variable(self.name(part).into()))
            .collect();
        if variables.len() != self.world.types[id].variables.len() {
            return error(
                span,
                format!("the type `{name}` takes {} arguments", variables.len()),
            );
        }
        self.reading.define(Category::Type, name, Entry::Type(id));

        let ty = self.unfolded(id, variables);
        let fields = self.fields(node)?;
        let may_change = node.has_token("mutable")
            || fields
                .iter()
                .any(|field| field.is_mutable || self.world.types.is_mutable(&field.ty));
        if self.world.types.is_mutable(&ty) && !may_change {
            return error(span, format!("a mutable type cannot stand for `{name}`"));
        }

        let members = self.world.types.members(&ty).unwrap_or_default();
        let whole = self.world.add_local("value", ty.clone());
        let mut shown = Vec::new();
        let invariant = self.invariant(node, &fields)?;
        let mut holds = Expr::all(invariant.clauses.iter().cloned(), span);
        for (field, local) in fields.iter().zip(invariant.fields) {
            let position = members
                .iter()
                .position(|member| member.name == field.name && member.ty == field.ty);
            let Some((owner, position)) = ty.head().zip(position) else {
                return error(
                    span,
                    format!("this type lacks the field `{}` of `{name}`", field.name),
                );
            };
            self.reading
                .define(Category::Value, &field.name, Entry::Field(owner, position));
            shown.push(position);

            let value = Expr::new(
                span,
                field.ty.clone(),
                Kind::Field(self.world.variable(whole, span), position),
            );
            holds = holds.given(Pattern::variable(local), value);
        }

        self.reading.refined.extend(ty.head().map(|id| (id, shown)));
        if replacement.is_verified && !invariant.clauses.is_empty() {
            self.add_goal(
                &format!("type {name}"),
                [span; 2],
                holds.quantified(Quantifier::Forall, vec![whole]),
            );
        }
        Ok(())
    }

    pub(super) fn new_exception(&mut self, node: Node) -> Result<ExceptionId> {
        let payload = named_field(node, "type").map_or(Ok(Ty::UNIT), |ty| self.ty(ty))?;
        Ok(self.world.add_exception(payload))
    }

    pub(super) fn declare_exception(&mut self, node: Node) -> Result<()> {
        let name = self.name(node.part("name"));
        match self.replacement(Replaced::Exception, &name) {
            Some(mut replacement) => {
                self.reading
                    .define(Category::Exception, &name, replacement.entries.remove(0))
            }
            None => {
                let exception = self.new_exception(node)?;
                self.reading
                    .define(Category::Exception, &name, Entry::Exception(exception));
            }
        }
        Ok(())
    }
}
