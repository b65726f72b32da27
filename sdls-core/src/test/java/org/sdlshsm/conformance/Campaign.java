package org.sdlshsm.conformance;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.Bench;
import org.sdlshsm.Station;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.testing.TokenKind;

/** One station on one token, with a pair of random links for each protocol and algorithm. */
final class Campaign implements AutoCloseable {
  private static final int SENDING_KEYS = 100;
  private static final int RECEIVING_KEYS = 200;

  private final Station station;
  private final List<List<Trial>> rounds = new ArrayList<>();

  Campaign(TokenKind kind, Path folder, long seed, int roundCount) throws IOException {
    Dice dice = new Dice(seed);
    Bench bench = Bench.create(kind, folder);
    List<byte[]> sending = load(bench, dice, SENDING_KEYS);
    List<byte[]> receiving = load(bench, dice, RECEIVING_KEYS);
    int perRound = ModelLink.PROTOCOLS.size() * ModelSa.ALGORITHMS.size();
    List<ModelLink> models = new ArrayList<>();
    StringBuilder yaml =
        new StringBuilder(
            bench.tokens.yaml("station", "sessions: 3") + "\nstore: station.db\nlinks:\n");
    for (int i = 0; i < roundCount * perRound; i++) {
      String algorithm = ModelSa.ALGORITHMS.get(i / 4 % ModelSa.ALGORITHMS.size());
      int spi = 1 + 64 * i + dice.below(64);
      ModelLink model = new ModelLink(dice, ModelLink.PROTOCOLS.get(i % 4), algorithm, spi);
      models.add(model);
      yaml.append("  out" + i + ": " + model.yaml("send", SENDING_KEYS) + "\n");
      yaml.append("  in" + i + ": " + model.yaml("receive", RECEIVING_KEYS) + "\n");
    }
    station = Station.open(Files.writeString(bench.file(), yaml));
    for (int i = 0; i < models.size(); i++) {
      if (i % perRound == 0) {
        rounds.add(new ArrayList<>());
      }
      rounds
          .get(i / perRound)
          .add(
              new Trial(
                  kind + " " + models.get(i).yaml("send", SENDING_KEYS),
                  models.get(i),
                  new Trial.End(station.link("out" + i), sending),
                  new Trial.End(station.link("in" + i), receiving)));
    }
  }

  private static List<byte[]> load(Bench bench, Dice dice, int firstId) {
    List<byte[]> values = Arrays.stream(ModelSa.KEY_LENGTHS).mapToObj(dice::octets).toList();
    bench.load(
        IntStream.range(0, values.size())
            .mapToObj(
                i ->
                    new ClearKey(
                        firstId + i,
                        i < ModelSa.FIRST_HMAC_KEY ? KeyType.AES : KeyType.HMAC,
                        values.get(i).clone(),
                        null))
            .toArray(ClearKey[]::new));
    return values;
  }

  /** The links whose counters the model follows. */
  Stream<Trial> orderly() {
    return rounds.stream().skip(1).flatMap(List::stream);
  }

  /** The links for input that may move a counter. */
  Stream<Trial> expendable() {
    return rounds.get(0).stream();
  }

  @Override
  public void close() {
    station.close();
  }
}
