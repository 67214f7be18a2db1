package peer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.File;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** The part of a pipeline file that the benchmarks use. It knows weekends, but no holidays. Times are in microseconds. */
record Family(String name, ZoneId zone, Set<DayOfWeek> weekend, long interval, long lateness,
    LocalTime open, LocalTime end, LocalTime closing, Map<String, Index> indices) {

  record Index(String code, String name, String isin, String kind, String underlying, BigDecimal rate) {}

  static Family read(String path) throws IOException {
    JsonNode file = new YAMLMapper().readTree(new File(path));
    JsonNode session = file.get("session");
    Set<DayOfWeek> weekend = EnumSet.noneOf(DayOfWeek.class);
    file.get("calendar").get("weekend").forEach(day -> weekend.add(DayOfWeek.valueOf(day.asText().toUpperCase(Locale.ROOT))));
    Map<String, Index> indices = new LinkedHashMap<>();
    for (JsonNode index : file.get("indices")) {
      BigDecimal rate = new BigDecimal(index.path("rate").asText("0%").replace("%", "")).movePointLeft(2);
      String code = index.get("code").asText();
      indices.put(code, new Index(code, index.path("name").asText(), index.path("isin").asText(),
          index.path("kind").asText("price"), index.path("underlying").asText(), rate));
    }
    return new Family(file.get("family").asText(), ZoneId.of(file.get("time_zone").asText()), weekend,
        span(session.get("interval")), span(session.get("lateness")),
        time(session.get("open")), time(session.get("end")), time(session.get("closing")), indices);
  }

  private static long span(JsonNode text) {
    return Duration.parse("PT" + text.asText()).toNanos() / 1000;
  }

  private static LocalTime time(JsonNode text) {
    return LocalTime.parse(text.asText());
  }

  static long micros(Instant time) {
    return time.getEpochSecond() * 1_000_000 + time.getNano() / 1000;
  }

  static Instant instant(long micros) {
    return Instant.ofEpochSecond(micros / 1_000_000, micros % 1_000_000 * 1000);
  }

  long at(LocalDate date, LocalTime time) {
    return micros(date.atTime(time).atZone(zone).toInstant());
  }

  LocalDate dateOf(long time) {
    return LocalDate.ofInstant(instant(time), zone);
  }

  /** Returns the next trading day for a step of 1, and the previous one for -1. */
  LocalDate step(LocalDate date, int step) {
    do {
      date = date.plusDays(step);
    } while (weekend.contains(date.getDayOfWeek()));
    return date;
  }

  long levelAfter(long level) {
    LocalDate date = dateOf(level);
    if (level >= at(date, closing)) {
      return at(step(date, 1), open) + interval;
    }
    return level + interval <= at(date, end) ? level + interval : at(date, closing);
  }
}
