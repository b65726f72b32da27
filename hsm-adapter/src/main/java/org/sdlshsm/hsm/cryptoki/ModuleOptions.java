package org.sdlshsm.hsm.cryptoki;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a module starts. A process can start a module in only one way at a time.
 *
 * @param initArgs the string for {@code CK_C_INITIALIZE_ARGS.pReserved}, which NSS needs
 * @param environment variables that the module reads as it starts
 */
public record ModuleOptions(@Nullable String initArgs, Map<String, String> environment) {
  public ModuleOptions {
    environment = Map.copyOf(environment);
  }
}
