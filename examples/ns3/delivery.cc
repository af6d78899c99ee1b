// Packet delivery with admitsim's admission and power control, against everyone at full power.
//
//   delivery admitsim cosim scenario.toml --out FOLDER > delivery.csv
//
// ns-3 owns time, movement and propagation loss. The same nodes carry two radios, on two separate
// channels: one obeys admitsim, and the other always sends at its budget.

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <cmath>
#include <iostream>
#include <map>

#include "admitsim_client.hpp"

using namespace ns3;

namespace {

constexpr int kLinks = 30;
constexpr double kSideM = 1000, kBandHz = 1e6, kCarrierHz = 2.4e9;
constexpr int kFrameMs = 10, kFramesPerUpdate = 10, kPacketBytes = 1000;
constexpr double kRateMarginDb = 0.25;  // the rate is what this much below the target can carry

double FromDb(double db) { return std::pow(10, db / 10); }
double ToDb(double ratio) { return 10 * std::log10(ratio); }

struct Link {
  std::string id;
  Ptr<MobilityModel> tx, rx;
};

// ns-3's ideal PHY locks on to whichever signal reaches it first. A nanosecond's head start for
// its own transmitter stands for a receiver that knows its partner's preamble.
class PartnerFirst : public PropagationDelayModel {
 public:
  std::map<Ptr<MobilityModel>, Ptr<MobilityModel>> partner;
  Time GetDelay(Ptr<MobilityModel> from, Ptr<MobilityModel> to) const override {
    return NanoSeconds(partner.at(from) == to ? 0 : 1);
  }

 private:
  int64_t DoAssignStreams(int64_t) override { return 0; }
};

// A PHY at each end of each link. ns-3 sums the interference, and decodes by Shannon's limit.
class Radios {
 public:
  int sent = 0, delivered = 0;

  Radios(const std::vector<Link>& links, Ptr<PropagationLossModel> loss, double noise_w,
         double target_db) {
    auto channel = CreateObject<SingleModelSpectrumChannel>();
    auto delay = CreateObject<PartnerFirst>();
    channel->AddPropagationLossModel(loss);
    channel->SetPropagationDelayModel(delay);
    const DataRate rate(kBandHz * std::log2(1 + FromDb(target_db - kRateMarginDb)));
    auto make_phy = [&](Ptr<MobilityModel> place) {
      auto phy = CreateObject<HalfDuplexIdealPhy>();
      phy->SetMobility(place);
      phy->SetChannel(channel);
      phy->SetRate(rate);
      phy->SetNoisePowerSpectralDensity(Density(noise_w));
      return phy;
    };
    for (const Link& link : links) {
      delay->partner[link.tx] = link.rx;
      auto receiver = make_phy(link.rx);
      receiver->SetGenericPhyRxEndOkCallback(
          MakeBoundCallback(&Radios::Decoded, this, uint8_t(senders_.size())));
      channel->AddRx(receiver);
      senders_.push_back(make_phy(link.tx));
    }
  }

  void SendFrame(const std::vector<double>& power_w) {
    for (size_t k = 0; k < senders_.size(); ++k) {
      if (power_w[k] == 0) continue;
      const std::vector<uint8_t> payload(kPacketBytes, k);
      senders_[k]->SetTxPowerSpectralDensity(Density(power_w[k]));
      senders_[k]->StartTx(Create<Packet>(payload.data(), payload.size()));
      ++sent;
    }
  }

 private:
  static void Decoded(Radios* radios, uint8_t link, Ptr<Packet> packet) {
    uint8_t sender;
    packet->CopyData(&sender, 1);
    radios->delivered += sender == link;
  }

  Ptr<SpectrumValue> Density(double power_w) const {
    auto density = Create<SpectrumValue>(band_);
    (*density)[0] = power_w / kBandHz;
    return density;
  }

  Ptr<SpectrumModel> band_ = Create<SpectrumModel>(
      Bands{{kCarrierHz - kBandHz / 2, kCarrierHz, kCarrierHz + kBandHz / 2}});
  std::vector<Ptr<HalfDuplexIdealPhy>> senders_;
};

std::vector<Link> PlaceLinks() {
  auto random = CreateObject<UniformRandomVariable>();
  std::vector<Link> links;
  for (int k = 0; k < kLinks; ++k) {
    const Vector site(random->GetValue(0, kSideM), random->GetValue(0, kSideM), 0);
    const double range = random->GetValue(40, 90), bearing = random->GetValue(0, 2 * M_PI);
    const double heading = random->GetValue(0, 2 * M_PI);
    auto tx = CreateObject<ConstantPositionMobilityModel>();
    auto rx = CreateObject<ConstantVelocityMobilityModel>();
    tx->SetPosition(site);
    rx->SetPosition(site + Vector(range * std::cos(bearing), range * std::sin(bearing), 0));
    rx->SetVelocity(Vector(std::cos(heading), std::sin(heading), 0));  // a walk, at 1 m/s
    links.push_back({"link" + std::to_string(k), tx, rx});
  }
  return links;
}

// How far the worst admitted link is from its target, by ns-3's loss model and present positions.
double WorstErrorDb(const std::vector<Link>& links, const PropagationLossModel& loss,
                    const std::vector<double>& power_w, double noise_w, double target_db) {
  double worst_db = 0;
  for (int k = 0; k < kLinks; ++k) {
    if (power_w[k] == 0) continue;
    double signal_w = 0, rest_w = noise_w;
    for (int j = 0; j < kLinks; ++j) {
      if (power_w[j] == 0) continue;
      const double dbm = loss.CalcRxPower(ToDb(power_w[j]) + 30, links[j].tx, links[k].rx);
      (j == k ? signal_w : rest_w) += FromDb(dbm - 30);
    }
    worst_db = std::max(worst_db, std::abs(ToDb(signal_w / rest_w) - target_db));
  }
  return worst_db;
}

void Simulate(admitsim::Client& controller) {
  const admitsim::Json scenario = controller.Request("hello").at("scenario");
  const auto& asked = scenario.at("links");
  const double duration_s = scenario.at("duration_s"), target_db = asked.at("target_db");
  const double noise_w = FromDb(asked.at("noise_dbm").get<double>() - 30);
  const std::vector<double> full_w(kLinks, FromDb(asked.at("budget_dbm").get<double>() - 30));

  const std::vector<Link> links = PlaceLinks();
  auto loss = CreateObject<LogDistancePropagationLossModel>();
  Radios controlled(links, loss, noise_w, target_db), uncontrolled(links, loss, noise_w, target_db);
  std::vector<std::string> ids;
  for (const Link& link : links) {
    controller.Add(link.id);
    ids.push_back(link.id);
  }

  double error_db = 0;
  auto frame = [&](int number) {
    controller.Advance(Simulator::Now().GetSeconds());
    if (number % kFramesPerUpdate == 0) {
      std::vector<std::vector<double>> gain(kLinks);
      for (int k = 0; k < kLinks; ++k) {
        for (const Link& from : links) {
          gain[k].push_back(FromDb(loss->CalcRxPower(0, from.tx, links[k].rx)));
        }
      }
      controller.SetGains(ids, gain);
    }
    const std::vector<double> power_w = controller.Decide().power_w;
    if (number % kFramesPerUpdate == 3) {  // 300 slots on, the iteration has converged
      error_db = WorstErrorDb(links, *loss, power_w, noise_w, target_db);
    }
    controlled.SendFrame(power_w);
    uncontrolled.SendFrame(full_w);
  };
  auto report = [&] {
    std::cout << Simulator::Now().GetSeconds();
    for (Radios* radios : {&controlled, &uncontrolled}) {
      std::cout << ',' << radios->sent << ',' << radios->delivered;
      radios->sent = radios->delivered = 0;
    }
    std::cout << ',' << error_db << '\n';
  };

  std::cout << "time_s,sent,delivered,sent_full_power,delivered_full_power,sinr_error_db\n";
  for (int number = 0; number * kFrameMs < duration_s * 1000; ++number) {
    Simulator::Schedule(MilliSeconds(number * kFrameMs), [=] { frame(number); });
    if ((number + 1) % kFramesPerUpdate == 0) {
      Simulator::Schedule(MilliSeconds((number + 1) * kFrameMs), [=] { report(); });
    }
  }
  Simulator::Run();
  Simulator::Destroy();
  controller.Advance(duration_s);
  controller.Finish();
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2) {
    std::cerr << "usage: delivery admitsim cosim SCENARIO [OPTION]...\n";
    return 2;
  }
  try {
    admitsim::Client controller({argv + 1, argv + argc});
    Simulate(controller);
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
  }
}
