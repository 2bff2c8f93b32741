//! A start tag that a reader is at.

use crate::name::declared_prefix;
use crate::read::Parser;
use crate::tree::NameSpace;

/// A start tag, with its names resolved and the DTD's defaults applied.
///
/// ```
/// let mut reader = xpick::Reader::new("<tea kg='2'/>".as_bytes());
/// let Some(xpick::Event::Start(tag)) = reader.next_event()? else { panic!() };
/// assert_eq!((tag.name(), tag.attribute("kg")), ("tea", Some("2")));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Tag<'r>(pub(super) &'r Parser);

impl<'r> Tag<'r> {
    /// The name as written, with its prefix.
    pub fn name(self) -> &'r str {
        self.0.name()
    }

    /// The name without its prefix.
    pub fn local_name(self) -> &'r str {
        self.0.name_parts().1
    }

    /// The name's prefix as written.
    pub fn prefix(self) -> Option<&'r str> {
        Some(self.0.name_parts().0).filter(|prefix| !prefix.is_empty())
    }

    /// The URI of the name's namespace.
    pub fn namespace(self) -> Option<&'r str> {
        Some(self.0.uri(self.0.binding())).filter(|uri| !uri.is_empty())
    }

    /// The URI that `prefix` means here. The empty prefix asks for the default namespace.
    pub fn lookup_namespace(self, prefix: &str) -> Option<&'r str> {
        Some(self.0.lookup(prefix)).filter(|uri| !uri.is_empty())
    }

    /// The prefix and URI of each namespace that this tag declares. The default namespace has an
    /// empty prefix, and `xmlns=""` an empty URI.
    pub fn namespaces(self) -> impl Iterator<Item = (&'r str, &'r str)> + use<'r> {
        self.0.attributes().iter().filter_map(move |attribute| {
            let prefix = declared_prefix(self.0.attribute_name(attribute))?;
            Some((prefix, self.0.attribute_value(attribute)))
        })
    }

    /// The name as written and the value of each attribute. Declarations are not attributes.
    pub fn attributes(self) -> impl Iterator<Item = (&'r str, &'r str)> + use<'r> {
        let attributes = self.0.attributes().iter().filter(|attribute| !attribute.is_declaration);
        attributes.map(move |attribute| {
            (self.0.attribute_name(attribute), self.0.attribute_value(attribute))
        })
    }

    /// The value of an attribute, named as in a query: `id`, `xlink:href` or `Q{uri}href`.
    #[inline]
    pub fn attribute(self, name: &str) -> Option<&'r str> {
        let exact = self.attributes().find(|(written, _)| *written == name);
        if exact.is_some() || !name.contains([':', '{']) {
            return exact.map(|(_, value)| value);
        }
        let (space, wanted) = NameSpace::of_name(name);
        let parser = self.0;
        let found = parser.attributes().iter().find(|attribute| {
            let (prefix, local) = parser.attribute_name_parts(attribute);
            !attribute.is_declaration
                && local == wanted
                && space.admits(
                    true,
                    prefix,
                    || parser.uri(attribute.binding),
                    |p| parser.lookup(p),
                )
        });
        found.map(|attribute| parser.attribute_value(attribute))
    }
}

impl std::fmt::Debug for Tag<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Tag").field(&self.name()).finish()
    }
}
