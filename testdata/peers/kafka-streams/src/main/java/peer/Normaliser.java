package peer;

import divisor.Rate;
import divisor.Trade;
import divisor.wire.Entry;
import divisor.wire.FXRate;
import divisor.wire.Frame;
import divisor.wire.Quote;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/**
 * Keeps the last price of each stock, or rate of each currency and kind, for each interval of one partition, and writes
 * a frame for each family when the interval ends. A record is stored as it came, under one of a few keys for its stock
 * that are used in turn, so that nothing is encoded or deleted for it.
 */
final class Normaliser extends Stage {
  private static final String THROUGH = "through";
  private static final long SILENCE_MILLIS = 1_500;

  private static final class Last {
    String storeKey;
    String code;
    String kind;
    Instant time;
    BigDecimal value;
  }

  private final boolean rates;
  private final long step;
  private final long lateness;
  private final AvroSerde<Trade> trades = new AvroSerde<>(new Trade());
  private final AvroSerde<Rate> fx = new AvroSerde<>(new Rate());
  private final AvroSerde<Entry> entries = new AvroSerde<>(new Entry());
  private final Trade trade = new Trade();
  private final TreeMap<Long, Map<String, Last>> open = new TreeMap<>();
  private long through;
  private long latest;
  private boolean busy;
  private long busyAtMillis;

  Normaliser(String name, Peer.Settings settings, boolean rates) {
    super(name, settings);
    this.rates = rates;
    Family any = settings.families().values().iterator().next();
    step = any.interval();
    lateness = any.lateness();
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    super.init(context);
    byte[] saved = store.get(THROUGH);
    through = saved == null ? 0 : ByteBuffer.wrap(saved).getLong();
    restore((key, value) -> {
      if (!key.equals(THROUGH)) {
        take(value, true);
      }
    });
    if (settings.live()) {
      context.schedule(Duration.ofMillis(2), PunctuationType.WALL_CLOCK_TIME, this::tick);
    }
  }

  /** Lets the wall clock end an interval whose records have been read, or that of a partition which has fallen silent. */
  private void tick(long nowMillis) {
    if (busy) {
      busy = false;
      busyAtMillis = nowMillis;
    }
    long due = nowMillis * 1000 - lateness;
    seal(latest != 0 && nowMillis - busyAtMillis > SILENCE_MILLIS ? due : Math.min(due, latest - 1));
  }

  @Override
  public void process(Record<String, byte[]> record) {
    if (latest == 0 && !rates) {
      Peer.announceFirstTrade();
    }
    busy = true;
    take(record.value(), false);
  }

  private void take(byte[] bytes, boolean restoring) {
    if (rates) {
      Rate rate = fx.read(bytes);
      keep(rate.getKind() + rate.getCurrency(), rate.getCurrency(), rate.getKind(), rate.getTime(), rate.getRate(), bytes, restoring);
    } else {
      trades.read(bytes, trade);
      keep(trade.getIsin(), trade.getIsin(), trade.getKind(), trade.getTime(), trade.getPrice(), bytes, restoring);
    }
  }

  private void keep(String key, String code, String kind, Instant stamp, BigDecimal value, byte[] bytes, boolean restoring) {
    long time = Family.micros(stamp);
    if (restoring && time < through) {
      return;
    }
    if (!restoring) {
      latest = Math.max(latest, time);
      if (kind.equals("heartbeat")) {
        seal(time);
        return;
      }
      seal(latest - lateness);
    }
    long number = Math.max(time, through) / step;
    Last last = open.computeIfAbsent((number + 1) * step, due -> new HashMap<>()).computeIfAbsent(key, k -> new Last());
    if (last.time == null) {
      last.storeKey = key + number % (lateness / step + 2);
    } else if (stamp.isBefore(last.time)) {
      return;
    }
    last.code = code;
    last.kind = kind;
    last.time = stamp;
    last.value = value;
    if (!restoring) {
      store.put(last.storeKey, bytes);
    }
  }

  private void seal(long time) {
    if (time < through + step) {
      return;
    }
    through = time - time % step;
    store.put(THROUGH, ByteBuffer.allocate(8).putLong(through).array());
    long told = 0;
    while (!open.isEmpty() && open.firstKey() <= through) {
      var interval = open.pollFirstEntry();
      told = interval.getKey();
      sendFrame(told, interval.getValue());
    }
    if (told < through) {
      sendFrame(through, Map.of());
    }
  }

  private void sendFrame(long due, Map<String, Last> interval) {
    List<Quote> quotes = new ArrayList<>();
    List<FXRate> fxRates = new ArrayList<>();
    for (Last last : interval.values()) {
      if (rates) {
        fxRates.add(new FXRate(last.code, last.kind, last.time, last.value));
      } else {
        quotes.add(new Quote(last.code, 0, last.time, last.value));
      }
    }
    int source = rates ? settings.partitions() : context.taskId().partition();
    Frame frame = Frame.newBuilder().setSource(source).setSources(settings.partitions() + 1)
        .setDue(Family.instant(due)).setThrough(Family.instant(due)).setQuotes(quotes).setRates(fxRates).build();
    // The key names the family, so one encoding serves them all.
    byte[] entry = entries.write(Entry.newBuilder().setFrame(frame).build());
    settings.families().keySet().forEach(family -> send("journal", family, entry));
  }
}
