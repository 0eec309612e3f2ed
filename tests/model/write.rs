//! A dump written again for another server must hold what it held.

use std::collections::BTreeMap;

use ziplist::rdb::{
    Element, Error, Kind, Loss, NewKey, Object, Part, Plan, Reader, Server, Shrink, Template,
    WriteError, Writer,
};

/// What every server keeps of a value. Expiries of fields and members are apart, as some do not.
#[derive(Debug, Default, PartialEq)]
pub struct Held {
    kind: Option<Kind>,
    expires_ms: Option<i64>,
    items: Vec<String>,
    expiries: BTreeMap<String, i64>,
    groups: Vec<String>,
}

pub type Contents = BTreeMap<(u64, Vec<u8>), Held>;

fn text(value: ziplist::Value<'_>) -> String {
    value.to_text().escape_ascii().to_string()
}

fn held(object: &Object<'_>, expires_ms: Option<i64>) -> Result<Held, Error> {
    let kind = object.kind();
    let mut held = Held {
        kind: Some(kind),
        expires_ms: expires_ms.map(|time| time.max(0)),
        ..Held::default()
    };
    let scratch = &mut vec![0; object.scratch_len()?];
    for part in object.parts() {
        match part {
            Part::StreamNode(node) => held.items.extend(node.entries(scratch)?.map(|entry| {
                let fields = Vec::from_iter(
                    entry
                        .fields()
                        .map(|(field, value)| [text(field), text(value)]),
                );
                format!("{} {fields:?}", entry.id())
            })),
            Part::StreamInfo(info) => held.items.push(format!("up to {}", info.last_id)),
            Part::Group(group) => held.items.push(format!(
                "{} at {}",
                text(group.name.read(scratch)?),
                group.last_id
            )),
            Part::Pending(pending) => held.items.push(format!("{pending:?}")),
            Part::Consumer(consumer) => held.groups.push(format!(
                "{} {}",
                text(consumer.name.read(scratch)?),
                consumer.seen_ms
            )),
            Part::Held(id) => held.groups.push(id.to_string()),
            _ if !matches!(
                kind,
                Kind::String | Kind::List | Kind::Set | Kind::Hash | Kind::SortedSet
            ) => {}
            _ => part.try_for_each(scratch, |element| {
                let item = match element {
                    Element::Field { field, value, .. } => {
                        format!("{:?}", [text(field), text(value)])
                    }
                    Element::Member { member, score, .. } => {
                        format!("{} {}", text(member), score + 0.0)
                    }
                    Element::Value(member) | Element::Expiring { member, .. } => text(member),
                    other => panic!("{other:?}"),
                };
                // The times 0 and 1 are equally past, and Redis cannot store the first.
                held.expiries
                    .extend(element.expires_ms().map(|time| (item.clone(), time.max(1))));
                held.items.push(item);
                Ok::<(), Error>(())
            })?,
        }
    }
    match kind {
        Kind::Set | Kind::Hash | Kind::SortedSet => held.items.sort_unstable(),
        Kind::String | Kind::List | Kind::Stream => {}
        _ => held
            .items
            .push(object.as_bytes().escape_ascii().to_string()),
    }
    Ok(held)
}

fn for_each_key(
    dump: &[u8],
    mut visit: impl FnMut(&ziplist::rdb::Key<'_>, Vec<u8>) -> Result<(), Error>,
) -> Result<(), Error> {
    let reader = Reader::new(dump)?;
    let templates: Vec<Template<'_>> = reader.templates().collect();
    reader.with_templates(&templates).try_for_each(|key| {
        let (key, name) = (key?, key?.name());
        visit(
            &key,
            name.read(&mut vec![0; name.scratch_len()?])?
                .to_text()
                .to_vec(),
        )
    })
}

/// Leaves out empty values, as a server does.
pub fn contents(dump: &[u8]) -> Result<Contents, Error> {
    let mut contents = Contents::new();
    for_each_key(dump, |key, name| {
        let held = held(&key.object(), key.expires_ms())?;
        contents.extend((!held.items.is_empty()).then_some(((key.db(), name), held)));
        Ok(())
    })?;
    Ok(contents)
}

/// Writes the keys of `dump`, and gives what they should read back as. With `in_parts` a value is
/// not given whole. The dump's values must be sound, with no field or member repeated.
pub fn rewrite(
    dump: &[u8],
    server: Server,
    shrink: Shrink,
    in_parts: bool,
    spare: usize,
) -> (Vec<u8>, Contents) {
    let (mut bytes, mut expected) = (Vec::new(), contents(dump).unwrap());
    let mut writer =
        Writer::new(|more| std::io::Write::write_all(&mut bytes, more), server).unwrap();
    for_each_key(dump, |key, name| {
        let (object, place) = (key.object(), (key.db(), name));
        let plan = Plan::of(&object, server, shrink, &mut vec![0; object.scratch_len()?])?;
        let scratch = &mut vec![0; plan.claimed_scratch_len() + spare];
        let mut new = NewKey::from(key.head());
        new.is_no_evict &= server.has_no_evict();
        writer.select(key.db()).unwrap();
        match writer.recode(&new, &plan) {
            Ok(mut recoder) if in_parts => recoder
                .parts(object.parts(), scratch)
                .and_then(|()| recoder.finish())
                .unwrap(),
            Ok(recoder) => recoder.object(&object, scratch).unwrap(),
            Err(WriteError::Loss(loss)) => assert_eq!(plan.losses().next(), Some(loss)),
            Err(other) => panic!("{other}"),
        }
        for loss in plan.losses() {
            match (loss, expected.get_mut(&place)) {
                (Loss::Value(_), _) => _ = expected.remove(&place),
                (Loss::FieldExpiry | Loss::MemberExpiry, Some(held)) => held.expiries.clear(),
                (Loss::DistantExpiry, Some(held)) => held
                    .expiries
                    .values_mut()
                    .for_each(|time| *time = (*time).min((1 << 48) - 1)),
                (Loss::ReturnedEntries, Some(held)) => held.groups = vec![ANY_CONSUMERS.into()],
                _ => {}
            }
        }
        Ok(())
    })
    .unwrap();
    writer.finish().unwrap();
    (bytes, expected)
}

/// Forgets the module values that are not in `written`, as the command drops some.
pub fn forget_dropped_modules(expected: &mut Contents, written: &[u8]) {
    let actual = contents(written).unwrap();
    expected.retain(|place, held| held.kind != Some(Kind::Module) || actual.contains_key(place));
}

const ANY_CONSUMERS: &str = "any";

/// `written` must hold what is `expected`, in nothing but what `server` reads.
pub fn assert_holds(written: &[u8], expected: &Contents, server: Server) {
    let mut actual = contents(written).unwrap();
    for (place, held) in expected
        .iter()
        .filter(|(_, held)| held.groups == [ANY_CONSUMERS])
    {
        actual
            .get_mut(place)
            .unwrap()
            .groups
            .clone_from(&held.groups);
    }
    assert!(
        actual == *expected,
        "{server}: {:?}",
        expected
            .iter()
            .zip(&actual)
            .find(|(left, right)| left != right)
    );
    assert_eq!(Reader::new(written).unwrap().version(), server.version());
    for_each_key(written, |key, _| {
        assert!(server.reads_type_of(&key.object().parts()));
        Ok(())
    })
    .unwrap();
}
