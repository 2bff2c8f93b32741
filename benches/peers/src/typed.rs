//! Decoding into structs.

use std::fs::File;
use std::io::BufReader;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use xpick::{Document, Reader, Records, XPath};

use crate::Inputs;
use crate::measure::{against, batch, cold, heading, race, row, trial};
use crate::native::libxml2;

#[derive(Debug, Deserialize, PartialEq)]
struct Catalog {
    book: Vec<Book>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Book {
    #[serde(rename = "@id")]
    id: String,
    #[serde(rename = "@lang")]
    lang: String,
    #[serde(rename = "@year")]
    year: u16,
    title: String,
    author: String,
    price: Price,
    tags: Tags,
    summary: String,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Price {
    #[serde(rename = "@currency")]
    currency: String,
    #[serde(rename = "$text")]
    amount: f64,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Tags {
    tag: Vec<String>,
}

const MESSAGE: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<reply id="4711" sent="2026-03-01T09:30:00Z">
  <status code="200">ok</status>
  <configuration>
    <groups>
      <name>site-a</name>
      <vlans>
        <vlan enabled="true">
          <name>guest</name>
          <id>310</id>
          <description>Lobby &amp; garden</description>
        </vlan>
      </vlans>
    </groups>
  </configuration>
</reply>"#;

#[derive(Debug, Deserialize, PartialEq)]
struct Vlan {
    #[serde(rename = "@enabled")]
    enabled: bool,
    name: String,
    id: u16,
    description: String,
}

#[derive(Deserialize)]
struct Reply {
    #[serde(rename = "configuration/groups/vlans/vlan")]
    vlan: Vlan,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Message {
    #[serde(rename = "@id")]
    id: u32,
    #[serde(rename = "@sent")]
    sent: String,
    status: Status,
    configuration: Configuration,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Status {
    #[serde(rename = "@code")]
    code: u16,
    #[serde(rename = "$text")]
    text: String,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Configuration {
    groups: Vec<Group>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Group {
    name: String,
    vlans: Vlans,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Vlans {
    vlan: Vec<Vlan>,
}

fn from_str<T: DeserializeOwned + PartialEq>(label: &str, xml: &str) {
    let (ours, theirs) =
        (|| xpick::from_str::<T>(xml).unwrap(), || quick_xml::de::from_str::<T>(xml).unwrap());
    assert!(ours() == theirs());
    let times = if xml.len() < 1000 {
        race([batch(ours), batch(theirs)])
    } else {
        race([cold(ours), cold(theirs)])
    };
    row(label, against(&times));
}

pub fn run(inputs: &Inputs) {
    heading("Into structs", &["Job", "xpick, ms", "quick-xml"]);
    let (path, one) = (inputs.catalog(30_000), crate::catalog::generate(1));
    from_str::<Catalog>("`from_str`, 10 MB", &std::fs::read_to_string(&path).unwrap());
    from_str::<Catalog>(&format!("`from_str`, one book, {} bytes", one.len()), &one);
    from_str::<Message>(&format!("`from_str`, a message of {} bytes", MESSAGE.len()), MESSAGE);
    let ours = || {
        Records::open(&path, "/catalog/book")
            .unwrap()
            .decode::<Book>()
            .map(Result::unwrap)
            .collect::<Vec<_>>()
    };
    let theirs = || {
        quick_xml::de::from_reader::<_, Catalog>(BufReader::new(File::open(&path).unwrap()))
            .unwrap()
            .book
    };
    assert!(ours() == theirs());
    row(
        "Streamed from the file, against `from_reader`",
        against(&race([cold(ours), cold(theirs)])),
    );
    let check = || Reader::open(&path).unwrap().skip_element().unwrap();
    let tokens = || {
        let (mut reader, mut buffer) = (quick_xml::Reader::from_file(&path).unwrap(), Vec::new());
        while reader.read_event_into(&mut buffer).unwrap() != quick_xml::events::Event::Eof {
            buffer.clear();
        }
    };
    row(
        "Check it all, against quick-xml's unchecked tokens",
        against(&race([trial(check), trial(tokens)])),
    );

    heading(
        &format!("A message of {} bytes", MESSAGE.len()),
        &["Job", "xpick, µs", "xpick through a path field", "libxml2, parse and query"],
    );
    let query = "//configuration/groups/vlans/vlan";
    let (xpath, for_libxml) = (XPath::new(query).unwrap(), libxml2::Query::new(query));
    let selected = || Document::parse(MESSAGE).unwrap().extract::<Vlan>(&xpath).unwrap();
    let whole = || xpick::from_str::<Reply>(MESSAGE).unwrap().vlan;
    let libxml = || libxml2::Doc::parse(MESSAGE.as_bytes()).answer(&for_libxml);
    assert!(selected() == whole() && libxml() == 1.0);
    row(
        "Parse, select, decode",
        against(&race([batch(selected), batch(whole), batch(libxml)]).map(|time| time * 1e3)),
    );
}
