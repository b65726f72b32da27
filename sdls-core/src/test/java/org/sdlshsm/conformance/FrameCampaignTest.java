package org.sdlshsm.conformance;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.testing.TokenKind;

/** Every check of {@link FramePropertiesTest} on every link, over many more links. */
@Tag("long")
class FrameCampaignTest {
  @ParameterizedTest
  @CsvSource({"SOFTHSM, 11", "NSS, 12", "SOFTHSM, 13", "NSS, 14"})
  void engineAgreesWithTheModel(TokenKind kind, long seed, @TempDir Path folder)
      throws IOException {
    Dice dice = new Dice(-seed);
    try (Campaign campaign = new Campaign(kind, folder, seed, 6)) {
      for (Trial trial : campaign.orderly().toList()) {
        for (Trial.Form form : Trial.Form.values()) {
          trial.checkApply(dice, form);
          trial.checkProcess(dice, form);
        }
        if (trial.authenticates()) {
          trial.checkAuthenticatedBits(dice);
          trial.checkMaskedBits(dice);
        }
      }
      Stream.concat(campaign.orderly(), campaign.expendable())
          .forEach(trial -> trial.checkHostileInput(dice));
    }
  }
}
