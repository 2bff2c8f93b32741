//! What HTML's output methods need to know of its elements and attributes.

use crate::tree::Node;

const XHTML_URI: &str = "http://www.w3.org/1999/xhtml";

/// They have no end tag.
pub(super) const VOID: &str = "area base basefont br col embed frame hr img input isindex keygen link meta param source track wbr";
/// Their text is not escaped.
pub(super) const RAW: &str = "script style";
/// White space shows in them.
pub(super) const FORMATTED: &str = "pre script style textarea title";
/// White space shows next to them.
pub(super) const INLINE: &str = "a abbr acronym b bdi bdo big br button cite code data del dfn em font i img \
    input ins kbd label mark q ruby s samp select small span strike strong sub sup textarea time tt u var wbr";

const URI_ATTRIBUTES: &str = "action archive background cite classid codebase data formaction href icon \
    longdesc manifest poster profile src usemap";
const BOOLEAN_ATTRIBUTES: &str = "async autofocus autoplay checked compact controls declare default defer \
    disabled formnovalidate hidden ismap loop multiple nohref noresize noshade novalidate nowrap open readonly \
    required reversed selected";

fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|listed| listed.eq_ignore_ascii_case(name))
}

pub(super) fn is_html(element: Node<'_>) -> bool {
    element.is_element() && ["", XHTML_URI].contains(&element.uri())
}

/// Whether `element` is HTML's, and has one of the `names` that are listed with spaces between.
pub(super) fn is_among(element: Node<'_>, names: &str) -> bool {
    is_html(element) && lists(names, element.local_name())
}

pub(super) fn is_uri(attribute: Node<'_>) -> bool {
    lists(URI_ATTRIBUTES, attribute.name())
}

/// Whether its name alone says it all, as for `checked="checked"`.
pub(super) fn is_flag(attribute: Node<'_>) -> bool {
    attribute.leaf_text().eq_ignore_ascii_case(attribute.name())
        && lists(BOOLEAN_ATTRIBUTES, attribute.name())
}

pub(super) fn states_content_type(element: Node<'_>) -> bool {
    let header = element.attribute("http-equiv").map(crate::name::trim);
    is_among(element, "meta")
        && header.is_some_and(|name| name.eq_ignore_ascii_case("content-type"))
}
