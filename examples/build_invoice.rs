//! Builds an invoice from nothing with types that `xpick from-schema` made, validates it and prints it.

mod types {
    include!("../testdata/schemas/invoice.rs");
}

use types::{AmountType, Currency, InvoiceType, LineType, PartyType};

fn main() -> xpick::Result<()> {
    let euros = |amount: &str| AmountType::new(Currency::Eur, amount.into());
    let lines = vec![
        LineType::new("Wick".into(), 20, euros("30.00")),
        LineType::new("Wax".into(), 2, euros("12.50")),
    ];
    let supplier =
        PartyType { company_id: Some("556677-8899".into()), ..PartyType::new("Chandlers".into()) };
    let customer = PartyType::new("Lamp & Sons".into());

    let mut invoice = InvoiceType::new(
        "2026-17".into(),
        "2026-03-01".into(),
        supplier,
        customer,
        euros("42.50"),
        lines,
    );
    invoice.note.push("Payable in 30 days".into());

    let xml = xpick::SerializeOptions::new()
        .namespace("", "urn:example:invoice")
        .namespace("cbc", "urn:example:basics")
        .declaration(true)
        .indent("  ")
        .to_string(&invoice)?;
    let schema = xpick::Schema::open("testdata/schemas/invoice.xsd")?;
    schema.validate_reader(xml.as_bytes())?.into_result()?;
    print!("{xml}");
    Ok(())
}
