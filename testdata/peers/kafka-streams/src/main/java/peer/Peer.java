package peer;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.state.Stores;

/**
 * Divisor's five stages as one Kafka Streams application. It runs one deployment after another, so that the JVM stays warm.
 *
 * <p>Its arguments are the brokers, a folder for state, and any settings to change, as name=value. Each line of its
 * input, its fields parted by tabs, is one of:
 *
 * <pre>
 * start  APPLICATION  PREFIX  PARTITIONS  wall|events  PIPELINE_FILE...   answers "running", and "first-trade", in either order
 * stop                                                                    answers "stopped"
 * </pre>
 */
public final class Peer {
  record Settings(String prefix, int partitions, boolean live, Map<String, Family> families) {}

  private static final AtomicBoolean TRADED = new AtomicBoolean();

  private Peer() {}

  public static void main(String[] arguments) throws IOException {
    System.setProperty("org.apache.avro.SERIALIZABLE_PACKAGES", "divisor,peer"); // the generated classes that Avro may make
    var commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    KafkaStreams streams = null;
    for (String line; (line = commands.readLine()) != null; ) {
      String[] words = line.split("\t");
      if (words[0].equals("start")) {
        streams = start(arguments, words);
      } else {
        streams.close();
        System.out.println("stopped");
      }
    }
    System.exit(0);
  }

  private static KafkaStreams start(String[] arguments, String[] words) throws IOException {
    Map<String, Family> families = new LinkedHashMap<>();
    for (int i = 5; i < words.length; i++) {
      Family family = Family.read(words[i]);
      families.put(family.name(), family);
    }
    var settings = new Settings(words[2], Integer.parseInt(words[3]), words[4].equals("wall"), families);
    Properties properties = load("common");
    properties.putAll(load(words[4]));
    properties.putAll(Map.of("bootstrap.servers", arguments[0], "state.dir", arguments[1], "application.id", words[1]));
    for (int i = 2; i < arguments.length; i++) {
      String[] setting = arguments[i].split("=", 2);
      properties.put(setting[0], setting[1]);
    }
    TRADED.set(false);
    var streams = new KafkaStreams(topology(settings), properties);
    var running = new AtomicBoolean();
    streams.setStateListener((now, before) -> {
      if (now == KafkaStreams.State.RUNNING && !running.getAndSet(true)) {
        System.out.println("running");
      }
    });
    streams.setUncaughtExceptionHandler(fault -> {
      fault.printStackTrace();
      Runtime.getRuntime().halt(1);
      return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
    });
    streams.start();
    return streams;
  }

  private static Properties load(String name) throws IOException {
    var properties = new Properties();
    try (var file = Peer.class.getResourceAsStream("/" + name + ".properties")) {
      properties.load(file);
    }
    return properties;
  }

  /** The benchmark's clock starts here, so that joining the group and creating changelogs are not held against the peer. */
  static void announceFirstTrade() {
    if (!TRADED.getAndSet(true)) {
      System.out.println("first-trade");
    }
  }

  private static Topology topology(Settings s) {
    var t = new Topology();
    add(t, s, "trades", name -> new Normaliser(name, s, false), "journal");
    add(t, s, "fx-rates", name -> new Normaliser(name, s, true), "journal");
    add(t, s, "journal", name -> new PriceCalculator(name, s), "price-batches", "levels");
    add(t, s, "price-batches", name -> new Derivator(name, s, Set.of("net", "gross"), "return-batches"), "return-batches", "levels");
    add(t, s, "return-batches", name -> new Derivator(name, s, Set.of("decrement"), "decrement-batches"), "decrement-batches", "levels");
    add(t, s, "decrement-batches", name -> new ClosingPublisher(name, s), "closes");
    return t;
  }

  private static void add(Topology t, Settings s, String input, Function<String, Stage> stage, String... outputs) {
    String name = "from-" + input;
    t.addSource(input, Serdes.String().deserializer(), Serdes.ByteArray().deserializer(), s.prefix() + input);
    t.addProcessor(name, () -> stage.apply(name), input);
    t.addStateStore(Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore(name), Serdes.String(), Serdes.ByteArray()).withCachingEnabled(), name);
    for (String output : outputs) {
      t.addSink(name + ">" + output, s.prefix() + output, Serdes.String().serializer(), Serdes.ByteArray().serializer(), name);
    }
  }
}
