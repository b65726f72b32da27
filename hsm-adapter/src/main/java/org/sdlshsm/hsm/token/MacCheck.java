package org.sdlshsm.hsm.token;

/** A MAC. A receiver computes it too, so it has one direction. */
record MacCheck(MacAlgorithm algorithm) implements Check {
  @Override
  public String subject() {
    return algorithm.name().replace('_', '-').replace("SHA", "SHA-");
  }

  @Override
  public String alternative() {
    return algorithm == MacAlgorithm.AES_CMAC
        ? "use another token, since check values and the audit log need it"
        : CipherCheck.ANOTHER_SA;
  }

  @Override
  public void run(Trial trial) {
    KeySpec.Kind kind = algorithm == MacAlgorithm.AES_CMAC ? KeySpec.Kind.AES : KeySpec.Kind.HMAC;
    trial.eachLength(
        kind,
        length -> {
          Trial.Key key = trial.key(kind, length, KeySpec.Use.SIGN);
          for (int size : new int[] {Reference.LONG, Reference.BLOCKS}) {
            byte[] message = Reference.message(size);
            trial.answer(
                key,
                "signs",
                () -> trial.sign(algorithm, key.handle(), message),
                value -> Reference.mac(algorithm, value, message),
                message);
          }
        });
  }
}
