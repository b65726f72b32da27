package org.sdlshsm.operator.gateway.net;

/** Takes what an endpoint has to tell the operator. */
public interface Events {
  void note(String what);

  void fault(String what);

  void fault(RuntimeException cause);
}
