package peer;

import divisor.wire.Entry;
import divisor.wire.Frame;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/**
 * Publishes a family's price indices once every source has passed their stamp. The store holds the reference data and
 * the frames, as they came, and each family's divisors. Its prices are saved now and then, in place of the frames used since.
 */
final class PriceCalculator extends Stage {
  private static final int FRAMES_BETWEEN_SAVES = 60;

  private final AvroSerde<PriceList> priceLists = new AvroSerde<>(new PriceList());
  private final AvroSerde<Entry> entries = new AvroSerde<>(new Entry());
  private final AvroSerde<FamilyState> states = new AvroSerde<>(new FamilyState());
  private final AvroSerde<Batch> batches = new AvroSerde<>(new Batch());
  private final Map<String, Book> books = new HashMap<>();
  private final Map<String, TreeMap<String, Frame>> waiting = new HashMap<>(); // by store key, which sorts by time
  private final Map<String, List<String>> used = new HashMap<>(); // the store keys of frames that are not in the saved prices

  PriceCalculator(String name, Peer.Settings settings) {
    super(name, settings);
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    super.init(context);
    restore((key, value) -> { // in order of key, so a family's state comes first
      String[] parts = key.split("/");
      if (parts.length == 1) {
        book(key).state = states.read(value);
      } else if (parts[1].equals("prices")) {
        book(parts[0]).take(priceLists.read(value));
      } else {
        take(book(parts[0]), key, entries.read(value));
      }
    });
  }

  private Book book(String family) {
    return books.computeIfAbsent(family, name -> {
      waiting.put(name, new TreeMap<>());
      used.put(name, new ArrayList<>());
      return new Book(settings.families().get(name), settings.partitions() + 1);
    });
  }

  @Override
  public void process(Record<String, byte[]> record) {
    Entry entry = entries.read(record.value());
    Frame frame = entry.getFrame();
    String key = frame == null
        ? record.key() + "/reference/" + (1_000_000_000_000L + context.recordMetadata().orElseThrow().offset())
        : record.key() + "/frame/" + frame.getDue().getEpochSecond() + "/" + frame.getSource();
    store.put(key, record.value());
    Book book = book(record.key());
    take(book, key, entry);
    if (frame != null) {
      advance(book);
    }
  }

  private void take(Book book, String key, Entry entry) {
    if (entry.getReference() != null) {
      book.take(entry.getReference());
      if (book.state.getLast() == 0 && !entry.getReference().getStarts().isEmpty()) {
        book.state.setLast(book.family.at(entry.getReference().getStarts().get(0).getDate(), book.family.closing()));
      }
    }
    Frame frame = entry.getFrame();
    if (frame != null) {
      waiting.get(book.family.name()).put(key, frame);
      var through = book.state.getThrough();
      through.set(frame.getSource(), Math.max(through.get(frame.getSource()), Family.micros(frame.getThrough())));
    }
  }

  private void advance(Book book) {
    Family family = book.family;
    FamilyState state = book.state;
    long reached = Collections.min(state.getThrough());
    long before = state.getLast();
    for (long stamp = family.levelAfter(before); stamp <= reached; stamp = family.levelAfter(stamp)) {
      LocalDate date = family.dateOf(stamp);
      if (state.getSequence() == 0) {
        takeFrames(book, before);
        book.start();
      }
      if (!state.getOpened()) {
        book.open(date);
      }
      takeFrames(book, stamp);
      boolean closing = stamp == family.at(date, family.closing());
      Batch batch = book.levels(stamp, date, closing);
      state.setLast(stamp);
      state.setOpened(!closing);
      state.setSequence(state.getSequence() + 1);
      batch.getLevels().forEach(level -> publish(family, batch, level, state.getSequence()));
      send("price-batches", family.name(), batches.write(batch));
    }
    if (state.getLast() != before) {
      store.put(family.name(), states.write(state));
    }
    List<String> keys = used.get(family.name());
    if (keys.size() >= FRAMES_BETWEEN_SAVES) {
      store.put(family.name() + "/prices", priceLists.write(book.priceList()));
      keys.forEach(key -> store.put(key, null));
      keys.clear();
    }
  }

  private void takeFrames(Book book, long stamp) {
    var frames = waiting.get(book.family.name());
    while (!frames.isEmpty() && Family.micros(frames.firstEntry().getValue().getDue()) <= stamp) {
      var first = frames.pollFirstEntry();
      book.take(first.getValue());
      used.get(book.family.name()).add(first.getKey());
    }
  }
}
