// A solver in C++17 for tugbench: simulated annealing over the order of the ships and their tugs.
//
//   c++ -std=c++17 -O2 -o solver solver.cpp
//   ./solver INSTANCE RESULT SEED [SECONDS] [objective=cost] [evaluations=N] [heat=0.01]
//
// `heat` is the first temperature, as a share of the first schedule's value.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <map>
#include <numeric>
#include <random>
#include <sstream>
#include <string>
#include <vector>
using namespace std;

// Enough JSON for what tugbench writes. Text keeps its escapes, so an id is written back as it came.
struct Json {
    string key, text;  // `text` is a string, a number or true. It is empty for null
    vector<Json> items;

    const Json& operator[](const string& name) const {
        static const Json absent{};
        for (auto& item : items)
            if (item.key == name) return item;
        return absent;
    }
    double number(double otherwise = 0) const { return text.empty() ? otherwise : stod(text); }
};

Json read_json(istream& in) {
    Json json;
    char c = 0;
    in >> c;
    if (c == '"') {
        while (in.get(c) && c != '"') {
            json.text += c;
            if (c == '\\') json.text += char(in.get());
        }
    } else if (c == '[' || c == '{') {
        while (in >> ws && in.peek() != ']' && in.peek() != '}' && !in.eof()) {
            string key = c == '{' ? read_json(in).text : "";
            if (c == '{') in.ignore();  // the colon
            json.items.push_back(read_json(in));
            json.items.back().key = key;
            if (in.peek() == ',') in.ignore();
        }
        in.ignore();
    } else {
        for (json.text = c; in && string(",]}").find(in.peek()) == string::npos;) json.text += in.get();
        if (json.text == "null") json.text = "";
    }
    return json;
}

// The instance. Places, ships and resources are indices, and NONE where there is none.
using Minute = long long;
const Minute NEVER = 1e15;
const int NONE = -1;

struct Use {
    int resource, amount;
    Minute begin, end;
    string direction;
    int until = NONE;  // the follower from whose start `end` counts
};
struct Ship {
    string id;
    Minute arrival, latest, due, stay, duration;
    int from, to, after, tugs, horsepower;
    double waiting_cost;
    vector<int> allowed;
    vector<Use> uses;
};
struct Tug {
    string id;
    int horsepower, base, at;
    double sailing_cost, working_cost;
    vector<pair<Minute, Minute>> shifts;
};
vector<Ship> ships;
vector<Tug> tugs;
vector<int> capacity;
vector<vector<Use>> closures;  // by resource, as uses of all of it
vector<vector<Minute>> sailing;
map<string, double> weight;  // of each term of the objective

Minute sail(int from, int to) { return from == NONE || to == NONE ? 0 : sailing[from][to]; }

int find(const Json& list, const Json& id) {
    for (size_t k = 0; k < list.items.size() && !id.text.empty(); k++)
        if (list.items[k].text == id.text || list.items[k]["id"].text == id.text) return k;
    return NONE;
}

// A ship states its own need, or has that of the first rule that covers its length.
const Json& need_of(const Json& ship, const Json& rules) {
    double length = ship["length"].number();
    for (auto& rule : rules.items)
        if (ship["duration"].text.empty() && length <= rule["max_length"].number(NEVER) &&
            length < rule["below_length"].number(NEVER))
            return rule;
    return ship;
}

void read_instance(const Json& top) {
    auto place = [&](const Json& name) { return find(top["places"], name); };
    for (auto& row : top["sailing"].items) {
        sailing.emplace_back();
        for (auto& minutes : row.items) sailing.back().push_back(minutes.number());
    }
    for (auto& resource : top["resources"].items) {
        capacity.push_back(resource["capacity"].number(1));
        closures.emplace_back();
        for (auto& closed : resource["closed"].items) {
            Minute begin = closed.items[0].number(-NEVER), end = closed.items[1].number(NEVER);
            closures.back().push_back({NONE, capacity.back(), begin, end, ""});
        }
    }
    for (auto& given : top["tugs"].items) {
        Tug& tug = tugs.emplace_back();
        tug.id = given["id"].text;
        tug.horsepower = given["horsepower"].number();
        tug.base = place(given["base"]);
        tug.at = given["at"].text.empty() ? tug.base : place(given["at"]);
        tug.sailing_cost = given["sailing_cost"].number(1);
        tug.working_cost = given["working_cost"].number(1);
        for (auto& shift : given["shifts"].items)
            tug.shifts.emplace_back(shift.items[0].number(-NEVER), shift.items[1].number(NEVER));
        if (tug.shifts.empty())
            tug.shifts.emplace_back(given["available_from"].number(-NEVER),
                                    given["available_until"].number(NEVER));
    }
    for (auto& given : top["ships"].items) {
        Ship& ship = ships.emplace_back();
        auto& need = need_of(given, top["rules"]);
        ship.id = given["id"].text;
        ship.arrival = given["arrival"].number();
        ship.latest = given["latest_start"].number(NEVER);
        ship.due = given["due"].number(NEVER);
        ship.stay = given["stay"].number();
        ship.from = place(given["from"]);
        ship.to = place(given["to"]);
        ship.after = find(top["ships"], given["after"]);
        ship.duration = need["duration"].number();
        ship.tugs = need["tugs"].number();
        ship.horsepower = need["horsepower"].number();
        auto* first = &given;  // a call's first movement has its waiting cost
        while (!(*first)["after"].text.empty())
            first = &top["ships"].items[find(top["ships"], (*first)["after"])];
        ship.waiting_cost = (*first)["waiting_cost"].number(1);
        for (size_t i = 0; i < tugs.size(); i++)
            if (given["allowed_tugs"].items.empty() ||
                find(given["allowed_tugs"], top["tugs"].items[i]["id"]) != NONE)
                ship.allowed.push_back(i);
    }
    for (int j = 0; j < int(ships.size()); j++)
        for (auto& use : top["ships"].items[j]["uses"].items) {
            int until = NONE;
            for (size_t k = 0; k < ships.size(); k++)
                if (use["until_follower"].text == "true" && ships[k].after == j) until = k;
            Minute begin = use["begin"].number();
            Minute end = use["end"].number(ships[until == NONE ? j : until].duration);
            ships[j].uses.push_back({find(top["resources"], use["resource"]),
                                     int(use["amount"].number(1)), begin, end,
                                     use["direction"].text, until});
        }
}

// Reads a sum such as "fuel + 0.25*waiting".
void read_objective(const string& sum) {
    istringstream in(sum);
    for (string term; in >> term;) {
        size_t star = term.find('*');
        double factor = star == string::npos ? 1 : stod(term.substr(0, star));
        string name = star == string::npos ? term : term.substr(star + 1);
        if (name == "cost") weight["fuel"] += factor, weight["delay"] += factor;
        else if (name != "+") weight[name] += factor;
    }
}

// What the search changes: the order of the ships, and the tugs that each one does without.
struct Plan {
    vector<int> order;
    vector<vector<bool>> spurns;
};

// The schedule of a plan. Each ship in turn starts as early as its tugs and resources allow.
struct Schedule {
    vector<Minute> start = vector<Minute>(ships.size(), NEVER);
    vector<vector<int>> team{ships.size()};
    double value = 0;
    Minute faults = 0;  // minutes past windows, and much more for each ship that is not served

    explicit Schedule(const Plan& plan) {
        for (auto& tug : tugs) states.push_back({0, tug.shifts[0].first, tug.at});
        vector<int> left = plan.order;
        for (size_t k = 0; k < left.size();) {  // a ship that is blocked is tried after each other
            if (serve(left[k], plan.spurns[left[k]])) left.erase(left.begin() + k), k = 0;
            else k++;
        }
        faults += 1000000 * left.size();
        for (size_t i = 0; i < tugs.size(); i++) {
            value += weight["tugs"] * states[i].has_worked;
            sail_home(i);
        }
        Minute first = NEVER;
        for (auto& ship : ships) first = min(first, ship.arrival);
        value += weight["makespan"] * (last_end - first);
    }

private:
    struct State {
        size_t shift;
        Minute free;
        int place;
        bool has_worked = false;
    };
    vector<State> states;
    vector<vector<Use>> booked = closures;  // a hold ends NEVER, until its follower is served
    Minute last_end = 0;

    void sail_home(int i) {
        if (states[i].has_worked)
            value += weight["fuel"] * tugs[i].sailing_cost * sail(states[i].place, tugs[i].base);
    }

    // The first start from `t` on that tug i can make, and in which of its shifts.
    pair<Minute, size_t> first_start(int i, const Ship& ship, Minute t) const {
        auto& tug = tugs[i];
        for (size_t s = states[i].shift; s < tug.shifts.size(); s++) {
            Minute there = s == states[i].shift ? states[i].free + sail(states[i].place, ship.from)
                                                : tug.shifts[s].first + sail(tug.base, ship.from);
            if (max(t, there) + ship.duration + sail(ship.to, tug.base) <= tug.shifts[s].second)
                return {max(t, there), s};
        }
        return {NEVER, 0};
    }

    // `t` if ship j's uses fit at that start. Otherwise a later start to try, or NEVER.
    Minute first_fit(int j, Minute t) const {
        for (auto& use : ships[j].uses) {
            Minute begin = t + use.begin, end = use.until == NONE ? t + use.end : NEVER;
            Minute load = use.amount, free = NEVER;
            bool is_opposed = false;
            vector<const Use*> met;
            for (auto& other : booked[use.resource])
                if (max(begin, other.begin) < min(end, other.end) && other.until != j) {
                    met.push_back(&other);
                    free = min(free, other.end);
                    is_opposed |= !use.direction.empty() && !other.direction.empty() &&
                                  use.direction != other.direction;
                }
            for (auto* one : met) {  // the load peaks where some use begins
                Minute at = max(begin, one->begin), sum = use.amount;
                for (auto* other : met) sum += other->amount * (other->begin <= at && at < other->end);
                load = max(load, sum);
            }
            if (is_opposed || load > capacity[use.resource])
                return free == NEVER ? NEVER : free - use.begin;
        }
        return t;
    }

    // Picks the nearest tugs that can start ship j at `t`, and returns `t`; or else a later start.
    Minute pick_team(int j, const vector<bool>& spurns, Minute t) {
        auto& ship = ships[j];
        vector<pair<Minute, int>> there;
        Minute next = NEVER;
        for (int i : ship.allowed) {
            Minute first = spurns[i] ? NEVER : first_start(i, ship, t).first;
            if (first == t) there.emplace_back(sail(states[i].place, ship.from), i);
            else next = min(next, first);
        }
        sort(there.begin(), there.end());
        team[j].clear();
        int horsepower = 0;
        for (auto [minutes, i] : there) {
            team[j].push_back(i);
            horsepower += tugs[i].horsepower;
            if (int(team[j].size()) >= ship.tugs && horsepower >= ship.horsepower) return t;
        }
        return next;
    }

    bool serve(int j, const vector<bool>& spurns) {
        auto& ship = ships[j];
        Minute ready = ship.arrival;
        if (ship.after != NONE)
            ready = max(ready, start[ship.after] + ships[ship.after].duration + ship.stay);
        Minute t = ready;
        for (Minute tried = NONE; t != tried && t < NEVER;) {
            t = first_fit(j, tried = t);
            if (t == tried) t = pick_team(j, spurns, t);
        }
        if (t >= NEVER) return false;
        start[j] = t;
        last_end = max(last_end, t + ship.duration);
        faults += max(0LL, t - ship.latest);
        value += (weight["waiting"] + weight["delay"] * ship.waiting_cost) * (t - ready);
        value += weight["tardiness"] * max(0LL, t - ship.due);
        for (int i : team[j]) {
            size_t shift = first_start(i, ship, t).second;
            if (shift != states[i].shift) sail_home(i), states[i].place = tugs[i].base;
            value += weight["fuel"] * (tugs[i].sailing_cost * sail(states[i].place, ship.from) +
                                       tugs[i].working_cost * ship.duration);
            states[i] = {shift, t + ship.duration, ship.to, true};
        }
        if (ship.after != NONE)
            for (auto& hold : ships[ship.after].uses)
                for (auto& use : booked[hold.resource])
                    if (hold.until == j && use.until == j) use.end = t + hold.end;
        for (Use use : ship.uses) {
            use.begin += t;
            use.end = use.until == NONE ? t + use.end : NEVER;
            booked[use.resource].push_back(use);
        }
        return true;
    }
};

void write_result(ostream& out, const Schedule& best, long long evaluations, const string& trace) {
    out << "{\"evaluations\": " << evaluations << ", \"trace\": [" << trace << "], \"schedule\": [";
    for (size_t j = 0; j < ships.size() && !best.faults; j++) {  // empty if none was found
        out << (j ? "," : "") << "\n{\"ship\": \"" << ships[j].id << "\", \"tugs\": [";
        for (int i : best.team[j]) out << (i == best.team[j][0] ? "\"" : ", \"") << tugs[i].id << '"';
        out << "], \"start\": " << best.start[j] << ", \"end\": " << best.start[j] + ships[j].duration << "}";
    }
    out << "]}\n";
}

int main(int count, char** words) {
    auto began = chrono::steady_clock::now();
    auto elapsed = [&] { return chrono::duration<double>(chrono::steady_clock::now() - began).count(); };
    map<string, string> options{{"seconds", "inf"}, {"evaluations", "inf"}, {"objective", ""}, {"heat", "0.01"}};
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
    stable_sort(plan.order.begin(), plan.order.end(),
                [](int a, int b) { return ships[a].arrival < ships[b].arrival; });
    Schedule current(plan), best = current;
    double heat = stod(options["heat"]) * current.value;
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
    write_result(result, best, evaluations, trace);
}
