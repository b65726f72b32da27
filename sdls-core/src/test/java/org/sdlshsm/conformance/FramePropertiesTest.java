package org.sdlshsm.conformance;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.AfterFailureMode;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.GenerationMode;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.ScratchFolders;
import org.sdlshsm.testing.TokenKind;

/** The engine against the model, on both tokens. Links keep counters, so nothing is shrunk. */
@PropertyDefaults(
    shrinking = ShrinkingMode.OFF,
    edgeCases = EdgeCasesMode.NONE,
    afterFailure = AfterFailureMode.PREVIOUS_SEED)
class FramePropertiesTest {
  private static final String SEED = "355";
  private static final List<Campaign> CAMPAIGNS = new ArrayList<>();
  private static Path folder;

  @BeforeContainer
  static void open() throws IOException {
    folder = ScratchFolders.create();
    for (TokenKind kind : TokenKind.values()) {
      Path own = Files.createDirectory(folder.resolve(kind.name()));
      CAMPAIGNS.add(new Campaign(kind, own, kind.ordinal(), 3));
    }
  }

  @AfterContainer
  static void close() {
    CAMPAIGNS.forEach(Campaign::close);
    Folders.delete(folder);
  }

  @Property(generation = GenerationMode.EXHAUSTIVE)
  void everyFormOfApplyAgreesWithTheModel(@ForAll("links") Trial trial, @ForAll Trial.Form form) {
    trial.checkApply(dice(trial, form), form);
  }

  @Property(generation = GenerationMode.EXHAUSTIVE)
  void everyFormOfProcessAgreesWithTheModel(@ForAll("links") Trial trial, @ForAll Trial.Form form) {
    trial.checkProcess(dice(trial, form), form);
  }

  @Property(seed = SEED, tries = 80)
  void flippingAnyAuthenticatedBitIsRefused(
      @ForAll("authenticating") Trial trial, @ForAll long seed) {
    trial.checkAuthenticatedBits(new Dice(seed));
  }

  @Property(seed = SEED, tries = 120)
  void flippingAMaskedBitIsAccepted(@ForAll("authenticating") Trial trial, @ForAll long seed) {
    trial.checkMaskedBits(new Dice(seed));
  }

  @Property(seed = SEED, tries = 150)
  void noInputThrows(@ForAll("expendable") Trial trial, @ForAll long seed) {
    trial.checkHostileInput(new Dice(seed));
  }

  @Provide
  Arbitrary<Trial> links() {
    return Arbitraries.of(CAMPAIGNS.stream().flatMap(Campaign::orderly).toList());
  }

  @Provide
  Arbitrary<Trial> authenticating() {
    return links().filter(Trial::authenticates);
  }

  @Provide
  Arbitrary<Trial> expendable() {
    return Arbitraries.of(CAMPAIGNS.stream().flatMap(Campaign::expendable).toList());
  }

  private static Dice dice(Trial trial, Trial.Form form) {
    return new Dice((trial + form.name()).hashCode());
  }
}
