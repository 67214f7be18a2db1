package peer;

import divisor.wire.Event;
import divisor.wire.Frame;
import divisor.wire.Instrument;
import divisor.wire.ReferenceData;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** One family's price indices: one composition each, ordinary dividends, and quotes in any currency. No corporate actions. */
final class Book {
  /** A stock's price, which the inner sum reads without a lookup. */
  private static final class Price {
    BigDecimal last;
  }

  private record Term(String isin, BigDecimal weighted, Price price) {}

  /** An index's constituents by quote currency, so that one conversion serves many. */
  private record Basket(Map<String, List<Term>> groups, int size) {}

  final Family family;
  FamilyState state;
  private final Map<String, Instrument> instruments = new HashMap<>();
  private final Map<String, Price> prices = new HashMap<>();
  private final Map<String, BigDecimal> taxes = new HashMap<>();
  private final Map<String, BigDecimal> starts = new HashMap<>();
  private final Map<LocalDate, List<Event>> dividends = new HashMap<>();
  private final Map<String, Basket> baskets = new TreeMap<>();

  Book(Family family, int sources) {
    this.family = family;
    state = new FamilyState(0L, 0L, false, new ArrayList<>(Collections.nCopies(sources, 0L)), new HashMap<>(), new HashMap<>());
  }

  private Price price(String isin) {
    return prices.computeIfAbsent(isin, key -> new Price());
  }

  PriceList priceList() {
    Map<String, BigDecimal> all = new HashMap<>();
    prices.forEach((isin, price) -> all.put(isin, price.last));
    return new PriceList(all);
  }

  void take(PriceList saved) {
    saved.getPrices().forEach((isin, last) -> price(isin).last = last);
  }

  void take(ReferenceData data) {
    data.getInstruments().forEach(instrument -> instruments.put(instrument.getIsin(), instrument));
    data.getTaxes().forEach(tax -> taxes.put(tax.getCountry(), tax.getRate()));
    data.getEvents().forEach(event -> dividends.computeIfAbsent(event.getDate(), date -> new ArrayList<>()).add(event));
    for (var composition : data.getCompositions()) {
      Map<String, List<Term>> groups = new HashMap<>();
      for (var member : composition.getMembers()) {
        BigDecimal weighted = member.getShares().multiply(member.getFreeFloat()).multiply(member.getCapping()).stripTrailingZeros();
        groups.computeIfAbsent(instruments.get(member.getIsin()).getCurrency(), currency -> new ArrayList<>())
            .add(new Term(member.getIsin(), weighted.setScale(Math.max(2, weighted.scale())), price(member.getIsin())));
      }
      baskets.put(composition.getIndex(), new Basket(groups, composition.getMembers().size()));
    }
    data.getStarts().forEach(start -> starts.put(start.getIndex(), start.getLevel().setScale(Stage.PLACES)));
  }

  void take(Frame frame) {
    frame.getQuotes().forEach(quote -> price(quote.getIsin()).last = quote.getPrice());
    frame.getRates().sort((a, b) -> a.getTime().compareTo(b.getTime()));
    for (var rate : frame.getRates()) {
      state.getRates().put(rate.getKind() + rate.getCurrency(), rate.getRate());
      if (rate.getKind().equals("fix")) {
        state.getRates().put("spot" + rate.getCurrency(), rate.getRate());
      }
    }
  }

  /** Sets the first divisors, at the start date's closes. */
  void start() {
    baskets.forEach((code, basket) -> state.getBaskets().put(code, new BasketState(
        Stage.divide(value(basket, "fix"), starts.get(code), Stage.FINE_PLACES), starts.get(code), BigDecimal.ZERO, BigDecimal.ZERO)));
  }

  /** Turns a day's dividends into points, at the reference rates of the day before. */
  void open(LocalDate date) {
    baskets.forEach((code, basket) -> {
      BigDecimal gross = BigDecimal.ZERO;
      BigDecimal net = BigDecimal.ZERO;
      for (Event dividend : dividends.getOrDefault(date, List.of())) {
        Instrument stock = instruments.get(dividend.getIsin());
        for (Term term : basket.groups().getOrDefault(stock.getCurrency(), List.of())) {
          if (term.isin().equals(stock.getIsin())) {
            BigDecimal cash = inEuros(dividend.getAmount().multiply(term.weighted()), dividend.getCurrency(), "ecb");
            gross = gross.add(cash);
            net = net.add(cash.multiply(BigDecimal.ONE.subtract(taxes.get(stock.getCountry()))));
          }
        }
      }
      BasketState index = state.getBaskets().get(code);
      index.setGross(Stage.divide(gross, index.getDivisor(), Stage.PLACES));
      index.setNet(Stage.divide(net, index.getDivisor(), Stage.PLACES));
    });
  }

  Batch levels(long stamp, LocalDate date, boolean closing) {
    List<IndexLevel> levels = new ArrayList<>(baskets.size());
    baskets.forEach((code, basket) -> {
      BasketState index = state.getBaskets().get(code);
      BigDecimal level = Stage.divide(value(basket, closing ? "fix" : "spot"), index.getDivisor(), Stage.PLACES);
      levels.add(new IndexLevel(code, level, index.getPrevious(), index.getGross(), index.getNet(), basket.size()));
      if (closing) {
        index.setPrevious(level);
      }
    });
    String status = closing ? Stage.CLOSING : state.getOpened() ? "real_time" : "opening";
    return new Batch(Family.instant(stamp), date, family.step(date, -1), status, state.getSequence() == 0 ? starts : Map.of(), levels);
  }

  private BigDecimal value(Basket basket, String rateKind) {
    BigDecimal total = BigDecimal.ZERO;
    for (var group : basket.groups().entrySet()) {
      BigDecimal sum = BigDecimal.ZERO;
      for (Term term : group.getValue()) {
        sum = sum.add(term.weighted().multiply(term.price().last));
      }
      total = total.add(inEuros(sum, group.getKey(), rateKind));
    }
    return total;
  }

  private BigDecimal inEuros(BigDecimal amount, String currency, String rateKind) {
    return switch (currency) {
      case "EUR" -> amount;
      case "GBp", "GBX" -> inEuros(amount.movePointLeft(2), "GBP", rateKind);
      default -> Stage.divide(amount, state.getRates().get(rateKind + currency), Stage.FINE_PLACES);
    };
  }
}
