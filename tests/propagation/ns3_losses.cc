// ns-3's own losses and chances of sight. For each line of input,
//   MODEL carrier_hz tx_height_m rx_height_m distance_m
// it prints the loss in sight, the loss out of sight, the mean loss behind a vehicle, and the share
// of draws that are in sight. NaN stands for what a model lacks. For a line
//   antenna x y z
// it prints the gain in that direction, in dBi, of an element of TR 38.901 that faces along x.

#include <ns3/antenna-module.h>
#include <ns3/buildings-module.h>
#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>

#include <iostream>
#include <map>

using namespace ns3;

namespace {

const int DRAWS = 4000;

// The middle of the name of the loss model, and of the model of sight.
const std::map<std::string, std::pair<std::string, std::string>> MODELS = {
    {"3gpp-uma", {"Uma", "Uma"}},
    {"3gpp-umi", {"UmiStreetCanyon", "UmiStreetCanyon"}},
    {"3gpp-rma", {"Rma", "Rma"}},
    {"3gpp-inh", {"IndoorOffice", "IndoorOpenOffice"}},
    {"3gpp-inh-mixed", {"IndoorOffice", "IndoorMixedOffice"}},
    {"v2v-urban", {"V2vUrban", "V2vUrban"}},
    {"v2v-highway", {"V2vHighway", "V2vHighway"}},
};

Ptr<MobilityModel> Standing(double x, double height) {
  auto place = CreateObject<ConstantPositionMobilityModel>();
  place->SetPosition(Vector(x, 0, height));
  auto node = CreateObject<Node>();
  node->AggregateObject(place);
  BuildingsHelper::Install(node);
  return place;
}

template <typename Condition>
double MeanLoss(const std::string& name, double hz, Ptr<MobilityModel> tx, Ptr<MobilityModel> rx,
                int draws) {
  ObjectFactory factory("ns3::ThreeGpp" + name + "PropagationLossModel");
  factory.Set("Frequency", DoubleValue(hz));
  factory.Set("ShadowingEnabled", BooleanValue(false));
  auto loss = factory.Create<ThreeGppPropagationLossModel>();
  loss->SetChannelConditionModel(CreateObject<Condition>());
  double total = 0;
  for (int draw = 0; draw < draws; ++draw) total -= loss->CalcRxPower(0, tx, rx);
  return total / draws;
}

double ShareInSight(const std::string& name, Ptr<MobilityModel> tx, Ptr<MobilityModel> rx) {
  ObjectFactory factory("ns3::ThreeGpp" + name + "ChannelConditionModel");
  int seen = 0;
  for (int draw = 0; draw < DRAWS; ++draw) {  // a model remembers its answer, so each is new
    seen += factory.Create<ChannelConditionModel>()->GetChannelCondition(tx, rx)->IsLos();
  }
  return double(seen) / DRAWS;
}

}  // namespace

int main() {
  std::string model;
  double hz, tx_height, rx_height, distance;
  std::cout.precision(12);
  while (std::cin >> model) {
    if (model == "antenna") {
      Vector toward;
      std::cin >> toward.x >> toward.y >> toward.z;
      std::cout << CreateObject<ThreeGppAntennaModel>()->GetGainDb(Angles(toward)) << '\n';
      continue;
    }
    std::cin >> hz >> tx_height >> rx_height >> distance;
    auto tx = Standing(0, tx_height), rx = Standing(distance, rx_height);
    if (model == "itu-p1411") {
      auto loss = CreateObject<ItuR1411LosPropagationLossModel>();
      loss->SetFrequency(hz);
      std::cout << loss->GetLoss(tx, rx) << " nan nan nan\n";
      continue;
    }
    const auto& [loss, sight] = MODELS.at(model);
    const bool has_vehicles = model.rfind("v2v", 0) == 0;
    std::cout << MeanLoss<AlwaysLosChannelConditionModel>(loss, hz, tx, rx, 1) << ' '
              << MeanLoss<NeverLosChannelConditionModel>(loss, hz, tx, rx, 1) << ' '
              << (has_vehicles
                      ? MeanLoss<NeverLosVehicleChannelConditionModel>(loss, hz, tx, rx, DRAWS)
                      : NAN)
              << ' ' << ShareInSight(sight, tx, rx) << '\n';
  }
}
