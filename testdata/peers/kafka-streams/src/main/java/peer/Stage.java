package peer;

import divisor.Level;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.function.BiConsumer;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/** What the stages share. Each works on objects in the heap, and writes them through to its store, which restores them. */
abstract class Stage implements Processor<String, byte[], String, byte[]> {
  static final int PLACES = 18;
  static final int FINE_PLACES = 30;
  static final String CLOSING = "closing";

  final String name;
  final Peer.Settings settings;
  ProcessorContext<String, byte[]> context;
  KeyValueStore<String, byte[]> store;
  private final AvroSerde<Level> levels = new AvroSerde<>(new Level());

  Stage(String name, Peer.Settings settings) {
    this.name = name;
    this.settings = settings;
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    this.context = context;
    store = context.getStateStore(name);
  }

  void restore(BiConsumer<String, byte[]> each) {
    try (var all = store.all()) {
      all.forEachRemaining(saved -> each.accept(saved.key, saved.value));
    }
  }

  /** On a live feed it also asks for a commit, so that the record does not wait for the commit interval. */
  void send(String topic, String key, byte[] value) {
    context.forward(new Record<>(key, value, context.currentSystemTimeMs()), name + ">" + topic);
    if (settings.live()) {
      context.commit();
    }
  }

  void publish(Family family, Batch batch, IndexLevel level, long sequence) {
    String isin = family.indices().get(level.getIndex()).isin();
    send("levels", level.getIndex(), levels.write(new Level(level.getIndex(), isin, family.name(), "EUR", batch.getTime(), batch.getDate(),
        sequence, batch.getStatus(), batch.getStatus(), published(level.getLevel()), 2, change(level), percent(level),
        level.getConstituents(), 0, BigDecimal.ZERO)));
  }

  static BigDecimal published(BigDecimal level) {
    return level == null ? null : level.setScale(2, RoundingMode.HALF_UP);
  }

  static BigDecimal change(IndexLevel level) {
    return published(level.getLevel().subtract(level.getPrevious()));
  }

  static BigDecimal percent(IndexLevel level) {
    return divide(level.getLevel().subtract(level.getPrevious()), level.getPrevious(), 6).movePointRight(2);
  }

  static BigDecimal divide(BigDecimal a, BigDecimal b, int places) {
    return a.divide(b, places, RoundingMode.HALF_UP);
  }
}
