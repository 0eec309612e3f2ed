//! Hash and zipmap beside a list of pairs.

use ziplist::list::Format;
use ziplist::{EditError, HashBuf, HashMut, HashRef, Value, ZipMapBuf, ZipMapMut, ZipMapRef};

use super::{Step, edit_at_every_capacity, samples, text_of};

struct Model(Vec<(Vec<u8>, Vec<u8>)>);

impl Model {
    fn of<'a>(pairs: impl Iterator<Item = (Value<'a>, Value<'a>)>) -> Self {
        Self(
            pairs
                .map(|(field, value)| (text_of(field), text_of(value)))
                .collect(),
        )
    }

    fn key(&self, step: Step) -> Vec<u8> {
        step.key_among(self.0.iter().map(|pair| &pair.0))
    }

    fn get(&self, field: &[u8]) -> Option<Vec<u8>> {
        self.0
            .iter()
            .find(|pair| pair.0 == field)
            .map(|pair| pair.1.clone())
    }

    fn set(&mut self, field: Vec<u8>, value: Vec<u8>) {
        match self.0.iter_mut().find(|pair| pair.0 == field) {
            Some(pair) => pair.1 = value,
            None => self.0.push((field, value)),
        }
    }

    fn remove(&mut self, field: &[u8]) {
        self.0.retain(|pair| pair.0 != field);
    }

    fn assert_holds<'a>(&self, pairs: impl ExactSizeIterator<Item = (Value<'a>, Value<'a>)>) {
        assert_eq!(pairs.len(), self.0.len());
        assert!(
            pairs
                .map(|(field, value)| (text_of(field), text_of(value)))
                .eq(self.0.iter().cloned())
        );
    }
}

pub fn run_hash<F: Format>(steps: &[Step]) {
    run_hash_from(HashBuf::<F, 16>::new().view(), steps);
}

pub fn run_hash_from<F: Format>(start: HashRef<'_, F>, steps: &[Step]) {
    let (mut blob, mut model) = (start.as_bytes().to_vec(), Model::of(start.iter()));
    for &step in steps {
        let (field, value, step_by) = (model.key(step), step.text(), samples::integer(step.value));
        let old = model.get(&field);
        let old_number = old
            .as_ref()
            .map_or(Some(0), |text| Value::from(text).as_int());
        let sum = old_number
            .ok_or(EditError::NotAnInteger)
            .and_then(|old| old.checked_add(step_by).ok_or(EditError::Overflow));
        let outcome = edit_at_every_capacity(&mut blob, |buffer| {
            let mut hash = HashMut::<F>::open(buffer).unwrap();
            match step.action % 4 {
                0 | 1 => assert_eq!(hash.set(&field, &value)?, old.is_none()),
                2 => assert_eq!(hash.remove(&field)?, old.is_some()),
                _ => assert_eq!(Ok(hash.increment(&field, step_by)?), sum),
            }
            Ok(hash.as_bytes().len())
        });
        assert_eq!(outcome.err(), sum.err().filter(|_| step.action % 4 == 3));
        match (step.action % 4, sum) {
            (0 | 1, _) => model.set(field.clone(), value),
            (2, _) => model.remove(&field),
            (_, Ok(sum)) => model.set(field.clone(), sum.to_string().into()),
            _ => {}
        }
        let hash = HashRef::<F>::parse(&blob).unwrap();
        model.assert_holds(hash.iter());
        model.assert_holds(hash.iter().rev().collect::<Vec<_>>().into_iter().rev());
        assert_eq!(hash.get(&field).map(text_of), model.get(&field));
        assert_eq!(
            hash.contains(&step.text()),
            model.get(&step.text()).is_some()
        );
    }
}

pub fn run_zipmap(steps: &[Step]) {
    run_zipmap_from(ZipMapBuf::<2>::new().view(), steps);
}

pub fn run_zipmap_from(start: ZipMapRef<'_>, steps: &[Step]) {
    let (mut blob, mut model) = (start.as_bytes().to_vec(), Model::of(start.iter()));
    for &step in steps {
        let (field, value, is_removal) = (model.key(step), step.text(), step.action % 4 == 3);
        let was_there = model.get(&field).is_some();
        edit_at_every_capacity(&mut blob, |buffer| {
            let mut map = ZipMapMut::open(buffer).unwrap();
            assert_eq!(
                if is_removal {
                    map.remove(&field)?
                } else {
                    !map.set(&field, &value)?
                },
                was_there
            );
            assert_eq!(ZipMapRef::parse(map.as_bytes()).unwrap().len(), map.len());
            Ok(map.as_bytes().len())
        })
        .unwrap();
        if is_removal {
            model.remove(&field)
        } else {
            model.set(field.clone(), value)
        }
        let map = ZipMapRef::parse(&blob).unwrap();
        model.assert_holds(map.iter());
        assert_eq!(map.get(&field).map(text_of), model.get(&field));
    }
    let mut buffer = vec![0; 4 * blob.len() + 16];
    let hash =
        HashMut::<ziplist::ZipList>::from_zipmap(ZipMapRef::parse(&blob).unwrap(), &mut buffer);
    model.assert_holds(hash.unwrap().iter());
}
