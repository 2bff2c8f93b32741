//! Identity constraints. An element that has one opens a scope. In it, each element that the selector
//! matches is a selection, which gathers its fields until it ends, and then goes into the scope's table.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::findings::Findings;
use super::ids::first_place;
use super::input::{Around, Place, Subject};
use crate::error::quoted;
use crate::name::trim;
use crate::schema::content::Child;
use crate::schema::model::{
    Constraint, ConstraintId, ConstraintKind, Model, NameId, NameTest, Path,
};

/// The joined keys of some fields, each with the line of its element.
type Table = HashMap<Box<str>, Option<u64>>;

/// What a field has found.
#[derive(Clone, Copy)]
pub(super) enum Supplied<'v> {
    /// The key and the text.
    Value(&'v str, &'v str),
    /// Its fault has been told.
    Invalid,
    Nil,
    /// An element that is not of a type for text.
    NoText,
}

pub(super) struct Keys<'m> {
    model: &'m Model,
    /// The open elements from the outermost scope on, each with where its namespace starts in `uris`.
    open: Vec<(Option<NameId>, usize)>,
    uris: String,
    scopes: Vec<Scope<'m>>,
    selections: Vec<Selection>,
    /// The open elements that are fields: the depth, the selection and the field.
    element_fields: Vec<(usize, usize, usize)>,
    /// The attributes of the latest element that would be fields: the test, the selection and the field.
    attribute_fields: Vec<(&'m NameTest, usize, usize)>,
    handed_up: Vec<HandedUp>,
}

struct Scope<'m> {
    id: ConstraintId,
    constraint: &'m Constraint,
    depth: usize,
    table: Table,
    /// Of a keyref, those that have found no key yet, each with its values for a message.
    references: Vec<(Box<str>, String, Place)>,
}

struct Selection {
    scope: usize,
    depth: usize,
    line: Option<u64>,
    /// How many violations there were before it started.
    faults_before: usize,
    fields: SmallVec<[Field; 2]>,
    is_void: bool,
}

#[derive(Clone, Default)]
struct Field {
    is_found: bool,
    /// Empty if it has no value.
    key: String,
    text: String,
}

/// The keys from the scopes inside an open element, for the keyrefs on it or around it.
struct HandedUp {
    depth: usize,
    id: ConstraintId,
    /// With whether only one scope has it.
    keys: HashMap<Box<str>, bool>,
}

fn passes(test: &NameTest, key: Option<NameId>, uri: &str) -> bool {
    match test {
        NameTest::Any => true,
        NameTest::InNamespace(wanted) => **wanted == *uri,
        NameTest::Name(wanted) => key == Some(*wanted),
    }
}

impl Scope<'_> {
    fn described(&self) -> String {
        let sort = match self.constraint.kind {
            ConstraintKind::Unique => "unique constraint",
            ConstraintKind::Key => "key",
            ConstraintKind::Reference(_) => "keyref",
        };
        format!("the {sort} {}", self.constraint.name.local)
    }
}

impl<'m> Keys<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        Self {
            model,
            open: Vec::new(),
            uris: String::new(),
            scopes: Vec::new(),
            selections: Vec::new(),
            element_fields: Vec::new(),
            attribute_fields: Vec::new(),
            handed_up: Vec::new(),
        }
    }

    /// Whether the steps of `path` lead from the open element at `depth` to the innermost one.
    fn leads_here(&self, path: &Path, depth: usize) -> bool {
        let levels = self.open.len() - depth;
        if levels < path.steps.len() || levels > path.steps.len() && !path.descends {
            return false;
        }
        let mut end = self.uris.len();
        path.steps.iter().rev().zip(self.open.iter().rev()).all(|(test, &(key, start))| {
            passes(test, key, &self.uris[start..std::mem::replace(&mut end, start)])
        })
    }

    /// Takes in an element that has these `constraints`. Returns whether it is a field.
    #[inline]
    pub(super) fn open(
        &mut self,
        child: Child<'_>,
        constraints: &[ConstraintId],
        is_skipped: bool,
        around: Around<'_>,
        faults: usize,
    ) -> bool {
        if self.scopes.is_empty() && constraints.is_empty() {
            return false;
        }
        self.open.push((child.key, self.uris.len()));
        self.uris.push_str(child.uri);
        self.attribute_fields.clear();
        if is_skipped {
            return false;
        }
        let depth = self.open.len();
        for &id in constraints {
            let constraint = &self.model.constraints[id];
            self.scopes.push(Scope {
                id,
                constraint,
                depth,
                table: Table::default(),
                references: Vec::new(),
            });
        }
        for (index, scope) in self.scopes.iter().enumerate() {
            if scope.constraint.selector.iter().any(|path| self.leads_here(path, scope.depth)) {
                self.selections.push(Selection {
                    scope: index,
                    depth,
                    line: around.line(Subject::Element),
                    faults_before: faults,
                    fields: SmallVec::from_elem(Field::default(), scope.constraint.fields.len()),
                    is_void: false,
                });
            }
        }
        for (index, selection) in self.selections.iter().enumerate() {
            let constraint = self.scopes[selection.scope].constraint;
            for (field, (_, paths)) in constraint.fields.iter().enumerate() {
                for path in paths {
                    match &path.attribute {
                        _ if !self.leads_here(path, selection.depth) => {}
                        Some(test) => self.attribute_fields.push((test, index, field)),
                        None => self.element_fields.push((depth, index, field)),
                    }
                }
            }
        }
        self.wants_element()
    }

    /// Whether the innermost element is a field.
    #[inline]
    pub(super) fn wants_element(&self) -> bool {
        self.element_fields.last().is_some_and(|&(depth, ..)| depth == self.open.len())
    }

    #[inline]
    pub(super) fn wants_attribute(&self, name: Child<'_>) -> bool {
        self.attribute_fields.iter().any(|(test, ..)| passes(test, name.key, name.uri))
    }

    pub(super) fn supply_attribute(
        &mut self,
        name: Child<'_>,
        supplied: Supplied<'_>,
        subject: Subject,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let mut last = None;
        for index in 0..self.attribute_fields.len() {
            let (test, selection, field) = self.attribute_fields[index];
            // Two branches of a field may find the same node.
            if passes(test, name.key, name.uri)
                && last.replace((selection, field)) != Some((selection, field))
            {
                self.supply((selection, field), supplied, subject, around, found);
            }
        }
    }

    fn supply(
        &mut self,
        (selection, index): (usize, usize),
        supplied: Supplied<'_>,
        subject: Subject,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let selection = &mut self.selections[selection];
        let field = &mut selection.fields[index];
        let fault = match supplied {
            _ if selection.is_void => return,
            _ if std::mem::replace(&mut field.is_found, true) => "finds more than one node",
            Supplied::NoText => "finds an element that is not of a type for text",
            Supplied::Nil => return,
            Supplied::Invalid => {
                selection.is_void = true;
                return;
            }
            Supplied::Value(key, text) => {
                field.key.push_str(key);
                field.text.push_str(&text[..text.floor_char_boundary(1024)]);
                return;
            }
        };
        selection.is_void = true;
        let scope = &self.scopes[selection.scope];
        let message = format!(
            "the field {} of {} {fault}",
            scope.constraint.fields[index].0,
            scope.described()
        );
        found.add(around, subject, "cvc-identity-constraint.3", message);
    }

    #[inline]
    pub(super) fn close(
        &mut self,
        supplied: Supplied<'_>,
        is_nillable: bool,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let depth = self.open.len();
        let Some((_, start)) = self.open.pop() else { return };
        self.uris.truncate(start);
        self.attribute_fields.clear();
        let mut last = None;
        while let Some((_, selection, field)) =
            self.element_fields.pop_if(|(own, ..)| *own == depth)
        {
            if last.replace((selection, field)) == Some((selection, field)) {
                continue;
            }
            let scope = &self.scopes[self.selections[selection].scope];
            if is_nillable && scope.constraint.kind == ConstraintKind::Key {
                let message = format!(
                    "<{}> is nillable, so it cannot be a field of {}",
                    around.name(),
                    scope.described()
                );
                found.add(around, Subject::Element, "cvc-identity-constraint.4.2.3", message);
            }
            self.supply((selection, field), supplied, Subject::Element, around, found);
        }
        let first = self.selections.partition_point(|selection| selection.depth < depth);
        while let Some(selection) =
            (self.selections.len() > first).then(|| self.selections.remove(first))
        {
            self.enter(selection, around, found);
        }
        if self.scopes.last().is_some_and(|scope| scope.depth == depth)
            || !self.handed_up.is_empty()
        {
            self.close_scopes(depth, found);
        }
    }

    /// Puts a selection that has ended into its scope.
    fn enter(&mut self, selection: Selection, around: Around<'_>, found: &mut Findings) {
        let Selection { scope, line, faults_before, fields, is_void, .. } = selection;
        let Scope { constraint, depth, .. } = self.scopes[scope];
        if is_void {
            return;
        }
        if let Some(missing) = fields.iter().position(|field| field.key.is_empty()) {
            // If the schema requires the field, its lack has been told.
            if constraint.kind == ConstraintKind::Key && found.count == faults_before {
                let path = &constraint.fields[missing].0;
                let owner = self.scopes[scope].described();
                let message =
                    format!("<{}> has no value for {path}, which {owner} needs", around.name());
                found.add(around, Subject::Element, "cvc-identity-constraint.4.2.1", message);
            }
            return;
        }
        let key: Box<str> = fields.iter().map(|field| field.key.as_str()).collect();
        let shown = || match &fields[..] {
            [only] => quoted(trim(&only.text)),
            several => format!(
                "({})",
                several
                    .iter()
                    .map(|field| quoted(trim(&field.text)))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
        };
        if let ConstraintKind::Reference(target) = constraint.kind {
            if !self
                .scopes
                .iter()
                .any(|own| own.id == target && own.depth == depth && own.table.contains_key(&key))
            {
                self.scopes[scope].references.push((key, shown(), around.place(Subject::Element)));
            }
            return;
        }
        let scope = &mut self.scopes[scope];
        match scope.table.entry(key) {
            std::collections::hash_map::Entry::Vacant(free) => _ = free.insert(line),
            std::collections::hash_map::Entry::Occupied(taken) => {
                let first = first_place(*taken.get());
                let is_key = constraint.kind == ConstraintKind::Key;
                let rule = if is_key {
                    "cvc-identity-constraint.4.2.2"
                } else {
                    "cvc-identity-constraint.4.1"
                };
                let message =
                    format!("{} has the value {} already, {first}", scope.described(), shown());
                found.add(around, Subject::Element, rule, message).facts.push(shown());
            }
        }
    }

    fn close_scopes(&mut self, depth: usize, found: &mut Findings) {
        let mut scopes =
            self.scopes.split_off(self.scopes.partition_point(|scope| scope.depth < depth));
        let mut inner =
            self.handed_up.split_off(self.handed_up.partition_point(|each| each.depth < depth));
        for index in 0..scopes.len() {
            let ConstraintKind::Reference(target) = scopes[index].constraint.kind else { continue };
            for (key, shown, place) in std::mem::take(&mut scopes[index].references) {
                let is_known =
                    scopes.iter().any(|own| own.id == target && own.table.contains_key(&key))
                        || inner
                            .iter()
                            .any(|each| each.id == target && each.keys.get(&key) == Some(&true));
                if !is_known {
                    let name = &self.model.constraints[target].name.local;
                    let message = format!(
                        "{} has the value {shown}, but its key {name} has no such value",
                        scopes[index].described()
                    );
                    found.add_at(place, "cvc-identity-constraint.4.3", message);
                }
            }
        }
        let is_awaited = |id| {
            self.scopes.iter().any(|outer| outer.constraint.kind == ConstraintKind::Reference(id))
        };
        for scope in scopes.into_iter().filter(|scope| is_awaited(scope.id)) {
            let own = scope.table.into_keys().map(|key| (key, true));
            match inner.iter_mut().find(|each| each.id == scope.id) {
                Some(each) => each.keys.extend(own),
                None => inner.push(HandedUp { depth, id: scope.id, keys: own.collect() }),
            }
        }
        for HandedUp { id, keys, .. } in inner.into_iter().filter(|each| is_awaited(each.id)) {
            let Some(outer) =
                self.handed_up.iter_mut().rfind(|each| each.depth == depth - 1 && each.id == id)
            else {
                self.handed_up.push(HandedUp { depth: depth - 1, id, keys });
                continue;
            };
            for (key, is_unique) in keys.into_iter().filter(|&(_, is_unique)| is_unique) {
                outer
                    .keys
                    .entry(key)
                    .and_modify(|is_unique| *is_unique = false)
                    .or_insert(is_unique);
            }
        }
    }
}
