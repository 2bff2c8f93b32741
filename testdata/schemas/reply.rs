use serde::{Deserialize, Serialize};

/// Any document that the schema allows.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub enum AnyRoot {
    #[serde(rename = "Q{}reply")]
    Reply(Reply),
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{}reply")]
#[serde(deny_unknown_fields)]
pub struct Reply {
    #[serde(rename = "Q{}state")]
    pub state: State,
    #[serde(rename = "Q{}item")]
    #[serde(default)]
    pub item: Vec<AnyItem>,
    #[serde(rename = "Q{}(card|cash)")]
    pub card_or_cash: Option<CardOrCash>,
    #[serde(rename = "Q{}total")]
    pub total: Option<i32>,
    /// The elements that the schema lacks: the place of each, and its XML.
    #[serde(rename = "$unknown")]
    #[serde(default)]
    pub unknown: Vec<(String, String)>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Reply {
    /// One with only what the schema demands.
    pub fn new(state: State, card_or_cash: CardOrCash) -> Self {
        Self {
            state,
            item: Vec::new(),
            card_or_cash: Some(card_or_cash),
            total: None,
            unknown: Vec::new(),
            extra: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Item {
    #[serde(rename = "@Q{}state")]
    pub state: Option<State>,
    #[serde(rename = "Q{}name")]
    pub name: String,
    /// Other elements, as XML.
    #[serde(rename = "$rest")]
    #[serde(default)]
    pub any: Vec<String>,
    #[serde(rename = "Q{}note")]
    pub note: Option<Note>,
    /// The elements that the schema lacks: the place of each, and its XML.
    #[serde(rename = "$unknown")]
    #[serde(default)]
    pub unknown: Vec<(String, String)>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Item {
    /// One with only what the schema demands.
    pub fn new(name: String) -> Self {
        Self {
            state: None,
            name,
            any: Vec::new(),
            note: None,
            unknown: Vec::new(),
            extra: Vec::new(),
        }
    }
}

pub type Gift = Item;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[allow(clippy::enum_variant_names)]
pub enum State {
    #[serde(rename = "open")]
    Open,
    #[serde(rename = "state")]
    State,
    /// A value that the schema lacks.
    #[serde(rename = "$unknown")]
    Unknown(String),
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl State {
    /// The value as XML has it.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Open => "open",
            Self::State => "state",
            Self::Unknown(text) => text,
        }
    }
}

#[rustfmt::skip]
impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.as_str())
    }
}

#[rustfmt::skip]
impl std::str::FromStr for State {
    type Err = xpick::Error;

    fn from_str(text: &str) -> xpick::Result<Self> {
        use serde::de::value::{Error, StrDeserializer};
        Self::deserialize(StrDeserializer::<Error>::new(text)).or_else(|_| Ok(Self::Unknown(text.into())))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Note {
    #[serde(rename = "$mixed")]
    #[serde(default)]
    pub content: Vec<NoteContent>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Note {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { content: Vec::new(), extra: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub enum NoteContent {
    #[serde(rename = "$text")]
    Text(String),
    #[serde(rename = "Q{}b")]
    B(String),
    /// Any other element, as XML.
    #[serde(rename = "$other")]
    #[serde(with = "xpick::with::markup")]
    Other(String),
}

/// A item, or a type that is derived from it and named by xsi:type.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
pub enum AnyItem {
    #[serde(rename = "xsi:type?=Q{}item")]
    Item(Item),
    #[serde(rename = "xsi:type=Q{}gift")]
    Gift(Gift),
    /// A type that the schema lacks.
    #[serde(rename = "xsi:type=*")]
    Unknown(AnyContent),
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

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub enum CardOrCash {
    #[serde(rename = "Q{}card")]
    Card(i32),
    #[serde(rename = "Q{}cash")]
    Cash(i32),
}
