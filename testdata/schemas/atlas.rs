use serde::{Deserialize, Serialize};

/// Any document that the schema allows.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
#[allow(dead_code)]
pub enum AnyRoot {
    #[serde(rename = "Q{urn:example:atlas}atlas")]
    Atlas(Atlas),
    /// When empty, it stands for "1".
    #[serde(rename = "Q{urn:example:atlas}scale")]
    Scale(xpick::xs::Nillable<xpick::xs::Simple<xpick::xs::OrDefault<i32>>>),
    #[serde(rename = "Q{urn:example:atlas}town")]
    Town(Place),
    #[serde(rename = "Q{urn:example:atlas}region")]
    Region(Region),
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{urn:example:atlas}atlas")]
#[serde(deny_unknown_fields)]
pub struct Atlas {
    #[serde(rename = "@Q{}name")]
    pub name_attribute: Option<String>,
    /// When absent, it stands for "1".
    #[serde(rename = "@Q{}edition")]
    pub edition: Option<i32>,
    #[serde(rename = "@Q{urn:example:atlas}kind")]
    pub kind: Option<xpick::xs::QName>,
    #[serde(rename = "@xml:lang")]
    pub lang: Option<String>,
    /// 1\. A \*name\*, as in \<name> or \[1\].
    ///
    /// \`\`\` See <https://example.org/names>.
    #[serde(rename = "Q{urn:example:atlas}name")]
    pub name: String,
    #[serde(rename = "Q{urn:example:atlas}about")]
    pub about: Option<Prose>,
    #[serde(rename = "Q{urn:example:atlas}(town|region)")]
    #[serde(default)]
    pub feature: Vec<Feature>,
    #[serde(rename = "Q{urn:example:atlas}shape")]
    #[serde(default)]
    pub shape: Vec<AnyShape>,
    #[serde(rename = "Q{urn:example:atlas}(walk|turn)")]
    #[serde(default)]
    pub step: Vec<Step>,
    #[serde(rename = "Q{urn:example:atlas}scalars")]
    pub scalars: Option<Scalars>,
    #[serde(rename = "Q{urn:example:atlas}settings")]
    pub settings: Option<Settings>,
    #[serde(rename = "Q{urn:example:atlas}twice")]
    pub twice: Option<Twice>,
    /// Other elements, as XML.
    #[serde(rename = "$rest")]
    #[serde(default)]
    pub any: Vec<String>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Atlas {
    /// One with only what the schema demands.
    pub fn new(name: String) -> Self {
        Self {
            name_attribute: None,
            edition: None,
            kind: None,
            lang: None,
            name,
            about: None,
            feature: Vec::new(),
            shape: Vec::new(),
            step: Vec::new(),
            scalars: None,
            settings: None,
            twice: None,
            any: Vec::new(),
            extra: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{urn:example:atlas}town")]
#[serde(deny_unknown_fields)]
pub struct Place {
    #[serde(rename = "@id")]
    pub id: String,
    #[serde(rename = "Q{urn:example:atlas}height")]
    pub height: Option<xpick::xs::Nillable<Length>>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Place {
    /// One with only what the schema demands.
    pub fn new(id: String) -> Self {
        Self { id, height: None, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{urn:example:atlas}region")]
#[serde(deny_unknown_fields)]
pub struct Region {
    #[serde(rename = "@id")]
    pub id: String,
    #[serde(rename = "Q{urn:example:atlas}height")]
    pub height: Option<xpick::xs::Nillable<Length>>,
    #[serde(rename = "$value")]
    pub feature: Option<Feature>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Region {
    /// One with only what the schema demands.
    pub fn new(id: String) -> Self {
        Self { id, height: None, feature: None, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    #[serde(rename = "@Q{}type")]
    pub r#type: Option<String>,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Shape {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { r#type: None, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Circle {
    #[serde(rename = "@Q{}type")]
    pub r#type: Option<String>,
    #[serde(rename = "Q{urn:example:atlas}radius")]
    pub radius: Option<f64>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Circle {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { r#type: None, radius: None, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Dot {
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Dot {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Scalars {
    #[serde(rename = "Q{urn:example:atlas}big")]
    pub big: Integer,
    #[serde(rename = "Q{urn:example:atlas}month")]
    pub month: i64,
    #[serde(rename = "Q{urn:example:atlas}code")]
    pub code: String,
    #[serde(rename = "Q{urn:example:atlas}when")]
    pub when: DateTime,
    /// When empty, it stands for "true".
    #[serde(rename = "Q{urn:example:atlas}visible")]
    #[serde(default)]
    pub visible: Vec<xpick::xs::OrDefault<bool>>,
    #[serde(rename = "Q{urn:example:atlas}sizes")]
    #[serde(default)]
    pub sizes: Vec<xpick::xs::List<i16>>,
    #[serde(rename = "Q{urn:example:atlas}width")]
    pub width: String,
    #[serde(rename = "Q{urn:example:atlas}names")]
    pub names: xpick::xs::List<xpick::xs::QName>,
    #[serde(rename = "Q{urn:example:atlas}depth")]
    pub depth: Option<xpick::xs::Nillable<i32>>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Scalars {
    /// One with only what the schema demands.
    pub fn new(
        big: Integer,
        month: i64,
        code: String,
        when: DateTime,
        visible: Vec<xpick::xs::OrDefault<bool>>,
        sizes: Vec<xpick::xs::List<i16>>,
        width: String,
        names: xpick::xs::List<xpick::xs::QName>,
    ) -> Self {
        Self {
            big,
            month,
            code,
            when,
            visible,
            sizes,
            width,
            names,
            depth: None,
            extra: Vec::new(),
        }
    }
}

#[allow(dead_code)]
pub type Sizes = Vec<i16>;

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Prose {
    #[serde(rename = "$mixed")]
    #[serde(default)]
    pub content: Vec<ProseContent>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Prose {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { content: Vec::new(), extra: Vec::new() }
    }
}

/// An xs:decimal as it is written, so that nothing of it is lost.
pub type Decimal = String;

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Length {
    #[serde(rename = "@unit")]
    pub unit: String,
    #[serde(rename = "$text")]
    #[serde(default)]
    pub value: Decimal,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Length {
    /// One with only what the schema demands.
    pub fn new(unit: String, value: Decimal) -> Self {
        Self { unit, value, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
pub enum ProseContent {
    #[serde(rename = "$text")]
    Text(String),
    #[serde(rename = "Q{urn:example:atlas}em")]
    Em(Prose),
    /// Any other element, as XML.
    #[serde(rename = "$other")]
    #[serde(with = "xpick::with::markup")]
    Other(String),
}

/// An xs:integer as it is written, so that nothing of it is lost.
pub type Integer = String;

/// An xs:dateTime as it is written, so that nothing of it is lost.
pub type DateTime = String;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
pub enum Feature {
    #[serde(rename = "Q{urn:example:atlas}town")]
    Town(Place),
    #[serde(rename = "Q{urn:example:atlas}region")]
    Region(Box<Region>),
}

/// A shape, or a type that is derived from it and named by xsi:type.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
pub enum AnyShape {
    #[serde(rename = "xsi:type=Q{urn:example:atlas}circle")]
    Circle(Circle),
    #[serde(rename = "xsi:type=Q{urn:example:atlas}dot")]
    Dot(Dot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub enum Turn {
    #[serde(rename = "+")]
    Plus,
    #[serde(rename = "-")]
    Minus,
    #[serde(rename = "90")]
    V90,
    #[serde(rename = "n")]
    N,
    #[serde(rename = "N")]
    NUpper,
    #[serde(rename = "self")]
    ElementSelf,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Turn {
    /// The value as XML has it.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Minus => "-",
            Self::V90 => "90",
            Self::N => "n",
            Self::NUpper => "N",
            Self::ElementSelf => "self",
        }
    }
}

#[rustfmt::skip]
impl std::fmt::Display for Turn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.as_str())
    }
}

#[rustfmt::skip]
impl std::str::FromStr for Turn {
    type Err = xpick::Error;

    fn from_str(text: &str) -> xpick::Result<Self> {
        use serde::de::value::{Error, StrDeserializer};
        Self::deserialize(StrDeserializer::<Error>::new(text)).map_err(xpick::Error::other)
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
pub enum Step {
    #[serde(rename = "Q{urn:example:atlas}walk")]
    Walk(i32),
    #[serde(rename = "Q{urn:example:atlas}turn")]
    Turn(Turn),
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    #[serde(rename = "Q{}type")]
    pub r#type: String,
    #[serde(rename = "Q{urn:example:atlas}free")]
    pub free: Option<AnyContent>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Settings {
    /// One with only what the schema demands.
    pub fn new(r#type: String) -> Self {
        Self { r#type, free: None, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Twice {
    #[serde(rename = "Q{urn:example:atlas}(end|middle)")]
    #[serde(default)]
    pub end_or_middle: Vec<EndOrMiddle>,
    /// Other elements, as XML.
    #[serde(rename = "$rest")]
    pub any: Option<String>,
    #[serde(rename = "Q{urn:example:atlas}last")]
    pub last: i32,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Twice {
    /// One with only what the schema demands.
    pub fn new(end_or_middle: Vec<EndOrMiddle>, last: i32) -> Self {
        Self { end_or_middle, any: None, last, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub enum EndOrMiddle {
    #[serde(rename = "Q{urn:example:atlas}end")]
    End(i32),
    #[serde(rename = "Q{urn:example:atlas}middle")]
    Middle(i32),
}

/// An element that may hold anything, which is kept as XML.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct AnyContent {
    #[serde(rename = "$inner")]
    #[serde(default)]
    pub xml: String,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl AnyContent {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { xml: Default::default(), extra: Vec::new() }
    }
}
