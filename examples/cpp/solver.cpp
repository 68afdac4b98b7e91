// A solver in C++17 for tugbench: simulated annealing over the order of the ships and their tugs.
//
//   c++ -std=c++17 -O2 -o solver solver.cpp
//   ./solver INSTANCE RESULT SEED [SECONDS] [objective=cost] [evaluations=N] [heat=0.2]
//
// `heat` is the first temperature, as a share of a movement's mean value. A solver of your own
// can keep files.hpp, which reads and writes tugbench's files, and decoder.hpp, which scores plans.
#include <chrono>
#include <cmath>
#include <fstream>
#include <numeric>
#include <random>

#include "decoder.hpp"

Minute earliest(int j) {
    auto& ship = ships[j];
    if (ship.after == NONE) return ship.arrival;
    return max(ship.arrival, earliest(ship.after) + ships[ship.after].duration + ship.stay);
}

int main(int count, char** words) {
    auto began = chrono::steady_clock::now();
    auto elapsed = [&] { return chrono::duration<double>(chrono::steady_clock::now() - began).count(); };
    map<string, string> options{{"seconds", "inf"}, {"evaluations", "inf"}, {"objective", ""}, {"heat", "0.2"}};
    bool is_understood = count >= 4;
    for (int k = 4; k < count; k++) {
        string word = words[k];
        size_t equals = word.find('=');
        string name = equals == string::npos ? "seconds" : word.substr(0, equals);
        is_understood &= options.count(name);
        options[name] = equals == string::npos ? word : word.substr(equals + 1);
    }
    double seconds = stod(options["seconds"]), most = stod(options["evaluations"]);
    ifstream file(is_understood ? words[1] : "");
    if (!file || (isinf(seconds) && isinf(most))) {
        cerr << "usage: solver INSTANCE RESULT SEED [SECONDS] [objective=SUM] [evaluations=N] "
                "[heat=H], with SECONDS or evaluations\n";
        return 2;
    }
    read_instance(read_json(file));
    read_objective(options["objective"].empty() ? "cost" : options["objective"]);
    mt19937_64 random(stoull(words[3]));

    int n = ships.size();
    Plan plan{vector<int>(n), vector<vector<bool>>(n, vector<bool>(tugs.size()))};
    iota(plan.order.begin(), plan.order.end(), 0);
    stable_sort(plan.order.begin(), plan.order.end(), [](int a, int b) { return earliest(a) < earliest(b); });
    Schedule current(plan), best = current;
    double heat = stod(options["heat"]) * current.value / n;
    long long evaluations = 1;
    string trace;
    auto record = [&] {  // a trace must be in the study's objective, so only if that was given
        if (best.faults || options["objective"].empty()) return;
        trace += (trace.empty() ? "[" : ", [") + to_string(evaluations) + ", " +
                 to_string(elapsed()) + ", " + to_string(best.value) + "]";
    };
    record();

    for (double used; (used = max(evaluations / most, elapsed() / seconds)) < 1;) {
        Plan changed = plan;
        int k = random() % n, j = plan.order[k];
        if (random() % 2) {  // move a ship by up to five places
            changed.order.erase(changed.order.begin() + k);
            changed.order.insert(changed.order.begin() + clamp(k + int(random() % 11) - 5, 0, n - 1), j);
        } else {  // do without one of its tugs, and perhaps allow the others again
            if (random() % 2) changed.spurns[j].assign(tugs.size(), false);
            auto& team = current.team[j];
            if (!team.empty()) changed.spurns[j][team[random() % team.size()]].flip();
        }
        Schedule next(changed);
        evaluations++;
        double slack = -heat * pow(0.01, used) * log((random() % 1000000 + 1) / 1e6);
        if (pair(next.faults, next.value) <= pair(current.faults, current.value + slack))
            plan = changed, current = next;
        if (pair(next.faults, next.value) < pair(best.faults, best.value)) best = next, record();
    }
    ofstream result(words[2]);
    write_result(result, best.faults ? vector<Minute>() : best.start, best.team, evaluations, trace);
}
