package peer;

import java.math.BigDecimal;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/** Adds the indices of some kinds to each batch, and passes it on. */
final class Derivator extends Stage {
  private static final BigDecimal YEAR = BigDecimal.valueOf(365);

  private final String output;
  private final AvroSerde<Batch> batches = new AvroSerde<>(new Batch());
  private final AvroSerde<SeriesState> states = new AvroSerde<>(new SeriesState());
  private final Map<String, List<Family.Index>> byUnderlying = new HashMap<>();
  private final Map<String, SeriesState> series = new HashMap<>();

  Derivator(String name, Peer.Settings settings, Set<String> kinds, String output) {
    super(name, settings);
    this.output = output;
    settings.families().values().stream().flatMap(family -> family.indices().values().stream()).filter(index -> kinds.contains(index.kind()))
        .forEach(index -> byUnderlying.computeIfAbsent(index.underlying(), code -> new ArrayList<>()).add(index));
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    super.init(context);
    restore((code, value) -> series.put(code, states.read(value)));
  }

  @Override
  public void process(Record<String, byte[]> record) {
    Family family = settings.families().get(record.key());
    Batch batch = batches.read(record.value());
    for (IndexLevel underlying : List.copyOf(batch.getLevels())) {
      for (Family.Index index : byUnderlying.getOrDefault(underlying.getIndex(), List.of())) {
        SeriesState state = series.computeIfAbsent(index.code(), code -> new SeriesState(0L, batch.getStarts().get(code)));
        IndexLevel level = new IndexLevel(index.code(), formula(index, state.getPrevious(), underlying, batch), state.getPrevious(),
            underlying.getGross(), underlying.getNet(), underlying.getConstituents());
        state.setSequence(state.getSequence() + 1);
        if (batch.getStatus().equals(CLOSING)) {
          state.setPrevious(level.getLevel());
        }
        store.put(index.code(), states.write(state));
        publish(family, batch, level, state.getSequence());
        batch.getLevels().add(level);
      }
    }
    send(output, record.key(), batches.write(batch));
  }

  private static BigDecimal formula(Family.Index index, BigDecimal previous, IndexLevel underlying, Batch batch) {
    if (!index.kind().equals("decrement")) {
      BigDecimal points = index.kind().equals("net") ? underlying.getNet() : underlying.getGross();
      return divide(previous.multiply(underlying.getLevel().add(points)), underlying.getPrevious(), PLACES);
    }
    BigDecimal days = BigDecimal.valueOf(ChronoUnit.DAYS.between(batch.getPreviousDate(), batch.getDate()));
    BigDecimal kept = underlying.getLevel().multiply(YEAR).subtract(index.rate().multiply(days).multiply(underlying.getPrevious()));
    return divide(previous.multiply(kept), underlying.getPrevious().multiply(YEAR), PLACES);
  }
}
