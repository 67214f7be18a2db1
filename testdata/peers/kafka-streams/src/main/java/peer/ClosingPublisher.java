package peer;

import divisor.Close;
import java.math.BigDecimal;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/** Follows each index's open, high and low, and publishes its close. */
final class ClosingPublisher extends Stage {
  private final AvroSerde<Batch> batches = new AvroSerde<>(new Batch());
  private final AvroSerde<DayState> states = new AvroSerde<>(new DayState());
  private final AvroSerde<Close> closes = new AvroSerde<>(new Close());
  private final Map<String, DayState> days = new HashMap<>();

  ClosingPublisher(String name, Peer.Settings settings) {
    super(name, settings);
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    super.init(context);
    restore((code, value) -> days.put(code, states.read(value)));
  }

  @Override
  public void process(Record<String, byte[]> record) {
    Batch batch = batches.read(record.value());
    for (IndexLevel level : batch.getLevels()) {
      DayState day = days.computeIfAbsent(level.getIndex(), code -> new DayState());
      boolean changed = follow(day, level.getLevel());
      if (batch.getStatus().equals(CLOSING)) {
        publishClose(settings.families().get(record.key()), batch, level, day);
        day = new DayState(day.getSequence() + 1, null, null, null);
        days.put(level.getIndex(), day);
        changed = true;
      }
      if (changed) {
        store.put(level.getIndex(), states.write(day));
      }
    }
  }

  private static boolean follow(DayState day, BigDecimal level) {
    if (day.getOpen() == null) {
      day.setOpen(level);
      day.setHigh(level);
      day.setLow(level);
    } else if (level.compareTo(day.getHigh()) > 0) {
      day.setHigh(level);
    } else if (level.compareTo(day.getLow()) < 0) {
      day.setLow(level);
    } else {
      return false;
    }
    return true;
  }

  private void publishClose(Family family, Batch batch, IndexLevel level, DayState day) {
    Family.Index index = family.indices().get(level.getIndex());
    send("closes", index.code(), closes.write(new Close(index.code(), index.isin(), index.name(), family.name(), "EUR", index.kind(),
        index.underlying(), batch.getTime(), batch.getDate(), day.getSequence() + 1, CLOSING, 0, "", published(level.getLevel()), 2,
        published(day.getOpen()), published(day.getHigh()), published(day.getLow()), null, change(level), percent(level),
        level.getLevel(), level.getPrevious(), batch.getPreviousDate(), BigDecimal.ZERO, BigDecimal.ZERO, level.getGross(),
        index.rate(), BigDecimal.ZERO, 365)));
  }
}
