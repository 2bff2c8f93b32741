//! Whether what an update has written reads back as the value that it was to write.

use foldhash::HashMap;

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::{declared_prefix, is_blank};
use crate::read::ParseOptions;
use crate::tree::Edge;
use crate::typed::child_attribute::ChildAttribute;
use crate::typed::field::Target;
use crate::typed::ser::draft::{attribute_entries, markup_for};
use crate::typed::ser::shape::{Key, ListKind, NAME_MARK, Shape};
use crate::typed::xs::QName;

pub(super) fn reads_back(wanted: &Shape, found: &Shape) -> Result<()> {
    let Some((path, wanted, found)) = difference(wanted, found) else { return Ok(()) };
    let subject = match path.trim_start_matches('/') {
        "" => "the value".into(),
        path => format!("the field `{path}`"),
    };
    let wanted = described(wanted);
    let found = described(found);
    let message = format!(
        "{subject} is set to {wanted} but would read back as {found}, so nothing was changed"
    );
    Err(Error::new(ErrorKind::Edit, message))
}

fn described(value: &Shape) -> String {
    match value.bare() {
        Shape::Absent | Shape::Nil => "`None`".into(),
        Shape::Text { text, .. } => quoted(text),
        Shape::List(items, _) => format!("a list of {}", items.len()),
        Shape::Variant(name, _) => format!("the variant `{name}`"),
        Shape::Record(_) => "an element with fields".into(),
        Shape::Unit | Shape::Named(..) | Shape::Origin(_) => "an empty value".into(),
    }
}

/// The path to the first values that differ, and those values.
type Difference<'s> = Option<(String, &'s Shape, &'s Shape)>;

fn difference<'s>(wanted: &'s Shape, found: &'s Shape) -> Difference<'s> {
    let inside =
        |step: String, (path, wanted, found): (String, _, _)| (step + &path, wanted, found);
    stacker::maybe_grow(64 << 10, 1 << 20, || match (wanted.bare(), found.bare()) {
        (Shape::Record(wanted), Shape::Record(found)) => {
            let mut others: HashMap<&str, &Shape> =
                found.iter().map(|(key, value)| (&*key.text, value)).collect();
            let pairs: Vec<_> = wanted
                .iter()
                .map(|(key, value)| {
                    (key, value, others.remove(&*key.text).unwrap_or(&Shape::Absent))
                })
                .collect();
            let added = found.iter().filter(|(key, _)| others.contains_key(&*key.text));
            let mut pairs =
                pairs.into_iter().chain(added.map(|(key, value)| (key, &Shape::Absent, value)));
            pairs.find_map(|(key, wanted, found)| {
                field_difference(key, wanted, found)
                    .map(|rest| inside(format!("/{}", key.text), rest))
            })
        }
        (Shape::List(wanted, _), Shape::List(found, _)) if wanted.len() == found.len() => {
            let mut pairs = wanted.iter().zip(found).zip(1..);
            pairs.find_map(|((wanted, found), n)| {
                Some(inside(format!("[{n}]"), difference(wanted, found)?))
            })
        }
        (Shape::Variant(name, wanted), Shape::Variant(other, found)) if name == other => {
            difference(wanted, found)
        }
        // A name's prefix follows the document's.
        (Shape::Text { text: wanted, .. }, Shape::Text { text: found, .. })
            if as_name(wanted).is_some_and(|name| Some(name) == as_name(found)) =>
        {
            None
        }
        (wanted, found) => (wanted != found).then(|| (String::new(), wanted, found)),
    })
}

fn as_name(text: &str) -> Option<QName> {
    QName::parse(text.strip_prefix(NAME_MARK)?)
}

fn field_difference<'s>(key: &Key, wanted: &'s Shape, found: &'s Shape) -> Difference<'s> {
    let is_same = wanted == found
        || match key.field().map(|field| field.target) {
            // It follows from the others, and cannot have been changed itself.
            Ok(Target::Query | Target::Origin) => true,
            // A new name may have needed it, and a map is not given any.
            Ok(Target::Declaration(_)) => {
                *wanted == Shape::Absent || !key.is_field && *found == Shape::Absent
            }
            // A new variant has written its `xsi:type`, and is compared itself.
            Ok(Target::Extra) => {
                attributes(wanted).zip(attributes(found)).is_some_and(|(wanted, mut found)| {
                    found.retain(|entry| !entry.0.ends_with(":type") || wanted.contains(entry));
                    wanted == found
                })
            }
            Ok(Target::Attrs) => {
                attributes(wanted).is_some_and(|all| Some(all) == attributes(found))
            }
            Ok(Target::Inner | Target::Rest) => {
                markup(wanted).is_some_and(|all| Some(all) == markup(found))
            }
            // The elements stay where they are, so their places follow the siblings.
            Ok(Target::Unknown) => strays(wanted).is_some_and(|all| Some(all) == strays(found)),
            _ => false,
        };
    if is_same { None } else { difference(wanted, found) }
}

/// The entries of `$attrs` without the declarations, which follow from the names, and without
/// those about children, which stay with their elements.
fn attributes(value: &Shape) -> Option<Vec<(String, String)>> {
    let mut entries = attribute_entries(value).ok()?;
    entries.retain(|(name, _)| {
        declared_prefix(name).is_none() && ChildAttribute::parse(name).is_none()
    });
    if !matches!(value.bare(), Shape::List(_, ListKind::Sequence)) {
        entries.sort();
    }
    Some(entries)
}

fn strays(value: &Shape) -> Option<Vec<Vec<(String, String)>>> {
    let mut all: Vec<_> =
        value.items().iter().map(|entry| markup(entry.items().last()?)).collect::<Option<_>>()?;
    all.sort();
    Some(all)
}

/// The names and values in some markup, whose spelling and layout follow the document's.
fn markup(value: &Shape) -> Option<Vec<(String, String)>> {
    let doc = ParseOptions::new().fragment(true).parse(&markup_for("", value).ok()?).ok()?;
    let mut parts = Vec::new();
    for edge in doc.root().walk() {
        match edge {
            Edge::Open(node) if node.is_text() && is_blank(node.leaf_text()) => {}
            Edge::Open(node) => parts.extend(
                std::iter::once(node)
                    .chain(node.attributes())
                    .map(|node| (node.name().into(), node.leaf_text().into())),
            ),
            Edge::Close(_) => parts.push(Default::default()),
        }
    }
    Some(parts)
}
